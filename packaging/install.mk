# `make install` and `make uninstall`.
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/v4l2-evshim
COMPLETIONDIR ?= $(DATADIR)/bash-completion/completions
BATSDIR ?= $(PREFIX)/lib/bats
INSTALL ?= install
LDCONFIG ?= ldconfig

# One word for the shell. A leading ~ is expanded here, since not every shell does it after a =.
quoted = '$(subst ','\'',$(if $(filter ~/%,$(firstword $(1))),$(subst ~/,$(HOME)/,$(1)),$(1)))'
staged = $(call quoted,$(DESTDIR))$(call quoted,$(1))

# The command finds the library by a relative path, so that the installed tree can be moved.
LIBRARY_DIRECTORY ?= $(or $(shell realpath -m --relative-to=$(call staged,$(BINDIR)) \
	$(call staged,$(LIBDIR)) 2>/dev/null),../lib)

$(BUILD)/cli/run/preload.o: BASE_FLAGS += -DLIBRARY_DIRECTORY=$(call quoted,"$(LIBRARY_DIRECTORY)")
$(BUILD)/cli/run/preload.o: $(BUILD)/library-directory

# Written only when the path has changed.
$(BUILD)/library-directory: ALWAYS
	@mkdir -p $(@D)
	@path=$(call quoted,$(LIBRARY_DIRECTORY)); \
		[ "$$path" = "$$(cat $@ 2>/dev/null)" ] || printf '%s\n' "$$path" >$@

# Part of `all`, so that `sudo make install` leaves nothing of root's in the build folder.
all: $(BUILD)/v4l2-evshim.1 $(BUILD)/v4l2-evshim.conf.5

$(BUILD)/v4l2-evshim.1 $(BUILD)/v4l2-evshim.conf.5: $(BUILD)/%: packaging/man/%.in \
		packaging/man/from-markdown.awk $(wildcard docs/*.md) Makefile
	@mkdir -p $(@D)
	awk -v version=$(VERSION) -f packaging/man/from-markdown.awk $< >$@.new && mv $@.new $@

$(BUILD)/completion/v4l2-evshim: packaging/completion.bash
	@mkdir -p $(@D)
	cp $< $@

all: $(BUILD)/completion/v4l2-evshim

# These are copied into DOCDIR with all their subfolders, deepest first.
DOC_FOLDERS := $(shell find docs $(wildcard conf/examples conf/scenarios) -depth -type d)
installed_folder = $(DOCDIR)/$(patsubst conf/%,%,$(1))
files_in = $(filter-out $(DOC_FOLDERS),$(wildcard $(1)/*))

# $(call FUNCTION,MODE,DIRECTORY,FILES) for all that is installed.
define for_each_installed
$(call $(1),755,$(BINDIR),$(COMMAND))
$(call $(1),644,$(LIBDIR),$(LIBRARY))
$(call $(1),644,$(MANDIR)/man1,$(BUILD)/v4l2-evshim.1)
$(call $(1),644,$(MANDIR)/man5,$(BUILD)/v4l2-evshim.conf.5)
$(call $(1),644,$(COMPLETIONDIR),$(BUILD)/completion/v4l2-evshim)
$(call $(1),644,$(BATSDIR)/v4l2-evshim,$(wildcard bats/lib/v4l2-evshim/*))
$(foreach folder,$(DOC_FOLDERS),
$(call $(1),644,$(call installed_folder,$(folder)),$(call files_in,$(folder))))
$(call $(1),644,$(DOCDIR),README.md)
endef

# Not `install -d`, which would also change the mode of a directory that is already there.
copy_files = umask 022 && mkdir -p $(call staged,$(2)) && $(INSTALL) -m $(1) $(3) $(call staged,$(2))
remove_files = cd $(call staged,$(2)) 2>/dev/null || exit 0; rm -f $(notdir $(3))
OWN_DIRECTORIES = $(call staged,$(BATSDIR)/v4l2-evshim) \
	$(foreach folder,$(DOC_FOLDERS),$(call staged,$(call installed_folder,$(folder)))) \
	$(call staged,$(DOCDIR))

# So that LD_PRELOAD=libv4l2-evshim.so needs no path.
UPDATE_LOADER = $(if $(DESTDIR),,$(if $(LDCONFIG), \
	[ "$$(id -u)" != 0 ] || PATH="$$PATH:/sbin" $(LDCONFIG) || true))

.PHONY: ALWAYS install uninstall
install: all
	$(call for_each_installed,copy_files)
	@test -f $(call staged,$(BINDIR)/$(LIBRARY_DIRECTORY)/$(notdir $(LIBRARY))) || { \
		echo 'The command will not find the library: set LIBRARY_DIRECTORY to the path' \
			'from BINDIR to LIBDIR.' >&2; exit 1; }
	@$(UPDATE_LOADER)

uninstall:
	$(call for_each_installed,remove_files)
	rmdir $(OWN_DIRECTORIES) 2>/dev/null || true
	@$(UPDATE_LOADER)
