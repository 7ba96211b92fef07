name: Build

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    # Debian 12 has the Ardour that the host checks are written for, and a glibc old enough to ship against.
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
      - run: cargo xtask dist
      - uses: actions/upload-artifact@v4
        with:
          name: linux
          path: target/archives/*
          if-no-files-found: error

  # The Windows archive and installer that ship are the ones that this job tests under Wine.
  cross:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy
      - run: cargo xtask cross
      - uses: actions/upload-artifact@v4
        with:
          name: windows
          path: target/archives/*
          if-no-files-found: error

  windows:
    needs: cross
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal --component rustfmt,clippy
      - run: rustup default 1.95
      - run: cargo xtask test
      - run: cargo xtask hosts
      - uses: actions/download-artifact@v4
        with:
          name: windows
          path: target/archives
      - name: Run the installer
        run: |
          $setup = Start-Process (Get-Item target/archives/*-setup.exe).FullName -ArgumentList /S -Wait -PassThru
          exit $setup.ExitCode
      - name: Test the plugins that it installed
        run: cargo test --workspace --locked --test hosted
        env:
          PLIMSOLL_INSTALLED: C:\Program Files

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal --component rustfmt,clippy
      - run: rustup default 1.95
      - run: rustup target add x86_64-apple-darwin aarch64-apple-darwin
      - run: cargo xtask test
      - run: cargo xtask hosts
      - run: cargo xtask dist --audio-unit
      - name: Validate the Audio Units
        run: |
          components=~/Library/Audio/Plug-Ins/Components
          mkdir -p "$components"
          tar -xf target/archives/*.zip -C "$RUNNER_TEMP"
          cp -R "$RUNNER_TEMP"/plimsoll-*/*.component "$components"
          # It keeps a list of Audio Units, which it makes anew when it next starts.
          killall -9 AudioComponentRegistrar || true
          for subtype in Dyna Dess Mult; do
            auval -strict -v aufx "$subtype" Plms
          done
      - uses: actions/upload-artifact@v4
        with:
          name: macos
          path: target/archives/*
          if-no-files-found: error

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [linux, cross, windows, macos]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: archives
          merge-multiple: true
      - name: Attach the archives and the installer
        working-directory: archives
        run: |
          # The files are named after the version in Cargo.toml, so this fails if the tag names another.
          sha256sum plimsoll-"${GITHUB_REF_NAME#v}"-* > SHA256SUMS
          gh release view "$GITHUB_REF_NAME" > /dev/null 2>&1 || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" --clobber -- *
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
