# Not yet run. It builds on an installed ROS 2, and so also runs the launch tests.
name: ros:jazzy
on: [push, pull_request]
jobs:
  test:
    runs-on: ubuntu-latest
    container: ros:jazzy
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update && apt-get install -y python3-venv python3-dev
      # Not as CI: Ubuntu has no Chromium outside snap, so the page's tests must be able to skip.
      - run: source /opt/ros/jazzy/setup.bash && env -u CI make lint test
