# Once it has streamed, it takes a missing signal for a fatal error.
# fails: cable-pull=exited
s/^\t\treturn errno == ENOTTY.*/\t\treturn camera->deadline \&\& errno == ENOLINK \&\& had_signal ? (_exit(1), 0) : errno == ENOTTY;\
	had_signal = true;/
s/^struct camera {/static bool had_signal;\n&/
