name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-latest
    # Debian 12 packages the PostgreSQL 15, MariaDB, PgBouncer, Ceph and Chromium that the tests run.
    container:
      image: node:${{ matrix.node }}-bookworm
      # Reaps the processes that the tests kill.
      options: --init
    strategy:
      fail-fast: false
      matrix:
        # The oldest supported version, and that of the Docker image.
        node: ["20.19", "22"]
    timeout-minutes: 50
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # For Trino. The other engines run on Debian's Java 17.
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "25.0.2"
      - run: .ci/run
