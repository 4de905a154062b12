# bats/docs.bats runs the README's recipe for pytest.
PACKAGES_test += python3-pytest
