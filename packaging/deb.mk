# `make deb`: the Debian package, as $(BUILD)/v4l2-evshim_VERSION_ARCH.deb. It is built from a copy
# of the sources, with packaging/debian where dpkg expects it.
DEB_SOURCE := $(BUILD)/deb/v4l2-evshim-$(VERSION)
DEB_DATE = $(or $(shell git log -1 --format=%cD 2>/dev/null),$(shell date -R))

PACKAGES_deb += build-essential debhelper
PACKAGES_test += $(PACKAGES_deb) man-db

.PHONY: deb
deb: packages-deb
	rm -rf $(BUILD)/deb
	mkdir -p $(DEB_SOURCE)
	cp -R Makefile README.md shim hwsim engine conf cli tests bats docs packaging $(DEB_SOURCE)
	cp -R packaging/debian $(DEB_SOURCE)
	printf '%s\n' 'v4l2-evshim ($(VERSION)) unstable; urgency=medium' '' \
		'  * Release $(VERSION).' '' \
		" -- $$(sed -n 's/^Maintainer: //p' packaging/debian/control)  $(DEB_DATE)" \
		>$(DEB_SOURCE)/debian/changelog
	cd $(DEB_SOURCE) && env -u MAKEFLAGS -u MAKELEVEL -u BUILD dpkg-buildpackage -b --no-sign
	cp $(BUILD)/deb/v4l2-evshim_*.deb $(BUILD)
	@echo "To install it: sudo apt install $$(realpath $(BUILD)/v4l2-evshim_$(VERSION)_*.deb)"
