# It takes EINTR for a fatal error.
# fails: interrupted=exited
s/while (result < 0 && errno == EINTR);/while (result < 0 \&\& errno == EINTR \&\& (_exit(1), 0));/
