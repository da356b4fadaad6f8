name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    # Debian's Chromium is a plain package, which Ubuntu's is not.
    runs-on: ubuntu-24.04
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: .ci/run
      - uses: actions/upload-artifact@v6
        with:
          name: wheel
          path: target/wheels/*.whl
          if-no-files-found: error
