# Sourced by the other scripts: goes to the checkout's root, and puts its .venv first.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# A sourced ROS installation would mix its libraries with those of the wheels.
if [[ ${AMENT_PREFIX_PATH:-} ]]; then unset AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH RMW_IMPLEMENTATION; fi
unset PYTHONPATH _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Packages are installed without byte code, which is quicker, so Python must be free to write what it uses.
unset PYTHONDONTWRITEBYTECODE
export PATH="$PWD/.venv/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
