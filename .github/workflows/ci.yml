name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    strategy:
      fail-fast: false
      matrix:
        machine: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.machine }}
    # Debian's Chromium is a plain package, which Ubuntu's is not.
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: .ci/run
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ runner.arch }}
          path: target/wheels/*.whl
          if-no-files-found: error
