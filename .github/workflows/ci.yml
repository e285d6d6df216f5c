name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      matrix:
        node: [20, 22]
    container:
      image: node:${{ matrix.node }}-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: ~/.cache/ccache
          key: ccache-${{ matrix.node }}-${{ hashFiles('package-lock.json') }}
          restore-keys: ccache-${{ matrix.node }}-
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
