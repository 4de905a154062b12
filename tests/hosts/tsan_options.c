/*
 * Linked into the library that `make test-tsan` builds. gcc's symbolizer calls mmap before the
 * runtime can run instrumented code, and the mmap that it gets is the library's.
 */
__attribute__((visibility("default"), no_sanitize_thread)) const char *__tsan_default_options(void);

const char *__tsan_default_options(void)
{
	return "symbolize=0";
}
