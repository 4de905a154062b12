# It asserts that no buffer is damaged. The signal is one that no sanitizer catches.
# fails: damaged-frames=crashed
s/^\tif (!(buffer.flags & V4L2_BUF_FLAG_ERROR)) {/\tif (buffer.flags \& V4L2_BUF_FLAG_ERROR) raise(SIGTRAP);\n&/
s/^#include <stdbool.h>/#include <signal.h>\n&/
