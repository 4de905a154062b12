# The programs that bats/programs.bats and bats/cameras.bats run on virtual devices, beyond the usual ones.
PACKAGES_test += motion python3-opencv curl edid-decode
