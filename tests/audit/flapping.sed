# It gives up at the fifth start, because its count of attempts is never reset.
# fails: flapping=exited
/^static void restart/,/^}/s/^\tcamera->deadline = /\tstatic int attempts; if (camera->is_streaming \&\& ++attempts == 5) _exit(1);\n&/
