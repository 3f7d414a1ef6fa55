# Sourced by the other scripts. `set_up run` or `set_up test` installs whatever is missing.
# It prints only to standard error, so that the output of a command such as `info --json` is clean.
# It keeps to bash 3.2, which is what macOS has.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
VENV=$ROOT/.venv
# The public recordings. Tests that need them are skipped if the folder is absent.
TEST_DATA=${EEG_WORKBENCH_TEST_DATA:-$ROOT/../shared/data}
[ -z "${PIP_INDEX_URL:-}" ] || export UV_DEFAULT_INDEX=${UV_DEFAULT_INDEX:-$PIP_INDEX_URL}
# Only the modules that get used are compiled, once, which halves the time that an install takes.
unset PYTHONDONTWRITEBYTECODE

RUN_PACKAGES="fonts-dejavu-core libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0
    libportaudio2 libpulse0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1
    libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0 libxcb-xkb1 libxkbcommon-x11-0
    libgssapi-krb5-2 libxcb-shm0 libxcb-sync1 libxcb-xfixes0 libxrandr2 libva2 libva-drm2
    libbluetooth3 libusb-1.0-0"
TEST_PACKAGES="iproute2 libasound2-plugins locales openbox poppler-utils pulseaudio pulseaudio-utils
    x11-xserver-utils xauth xdotool xvfb"

say() { echo "$*" >&2; }

fail() {
    say "$*"
    exit 1
}

has() { command -v "$1" >/dev/null 2>&1; }

is_debian() { has apt-get && has dpkg-query; }

is_windows() { [[ $OSTYPE == msys* || $OSTYPE == cygwin* ]]; }

# Print the folder of an environment's programs.
programs_of() {
    if [ -d "$1/Scripts" ]; then echo "$1/Scripts"; else echo "$1/bin"; fi
}

is_installed() {
    # Newer releases add t64 to the names of some libraries.
    [[ $(dpkg-query -W -f '${Status}\n' "$1" "${1}t64" 2>/dev/null) == *"ok installed"* ]]
}

install_packages() {
    local missing="" package as_root=""
    for package in "$@"; do
        is_installed "$package" || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    if [ "$(id -u)" != 0 ]; then
        if ! has sudo; then
            say "System packages are missing. As root, run: apt-get install$missing"
            return 1
        fi
        as_root=sudo
    fi
    say "Installing system packages with ${as_root:+sudo }apt-get:$missing"
    # One unreachable source fails the update, though the others may have all that is needed.
    $as_root apt-get -qq update >&2 || true
    if ! $as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=120 \
        install --no-install-recommends $missing >&2; then
        say "They could not be installed. As root, run: apt-get install$missing"
        return 1
    fi
}

name_system_libraries() {
    # On Windows and macOS the Python packages bring their own libraries.
    [ "$(uname -s)" = Linux ] || return 0
    say "Install these with your package manager if they are missing: PortAudio, libpulse, EGL,"
    say "OpenGL, fontconfig and a font, D-Bus, GLib, xkbcommon-x11, and xcb with its cursor, icccm,"
    say "image, keysyms and render-util libraries. Video cues also need libva and libva-drm."
    say "Unicorn, Explore and Enophone headsets need libbluetooth (BlueZ), and ANT Neuro libusb."
    if [ "$1" = test ]; then
        say "The tests also use Xvfb, Openbox, xdotool, xrandr, PulseAudio with parec and its ALSA"
        say "plugin, iproute2, locale sources and Poppler's tools."
    fi
}

is_recent() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' >/dev/null 2>&1; }

find_python() {
    local name
    for name in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if is_recent "$name"; then
            echo "$name"
            return
        fi
    done
    fail "Python 3.11 or newer is needed. Install it, or set PYTHON to its path."
}

make_environment() {
    local python
    python=$(find_python) || exit 1
    if is_debian && ! "$python" -c 'import ensurepip' 2>/dev/null; then
        install_packages "$("$python" -c \
            'import sys; print("python%d.%d-venv" % sys.version_info[:2])')" || exit 1
    fi
    say "Making a Python environment in $VENV"
    "$python" -m venv --clear "$VENV" >&2 || fail "The environment could not be made."
}

# An install holds the checkout's path, so a moved checkout needs a new one.
fingerprint() {
    echo "$ROOT"
    cat "$ROOT/pyproject.toml"
}

set_up_system() {
    local packages=$RUN_PACKAGES
    is_debian || return 0
    [ "$1" = run ] || packages="$packages $TEST_PACKAGES"
    # The command line works without these libraries, so only the tests insist on them.
    install_packages $packages || [ "$1" = run ]
}

# Make the environment unless there is a sound one, and put its programs on the path.
set_up_environment() {
    local python
    python=$(programs_of "$VENV")/python
    if ! is_recent "$python" || ! "$python" -c 'import pip' 2>/dev/null ||
        { [ -f "$VENV/.run" ] && [ "$(head -n 1 "$VENV/.run")" != "$ROOT" ]; }; then
        make_environment
    fi
    PATH=$(programs_of "$VENV"):$PATH
}

pip_install() { python -m pip install -q --disable-pip-version-check --no-compile "$@" >&2; }

set_up_uv() {
    set_up_environment
    has uv || pip_install uv || fail "uv could not be installed. Check the network and try again."
}

# uv is several times as quick as pip, but doesn't read pip's settings, such as a mirror.
install_project() {
    cd "$ROOT"
    if has uv || pip_install uv; then
        uv pip install --quiet --python "$VENV" -e "$1" >&2 && return
        say "Trying pip instead, which takes a few minutes."
    fi
    pip_install -e "$1"
}

set_up() {
    local purpose=$1 target=. packages
    [ "$purpose" = run ] || target=".[test]"
    set_up_environment
    if [ "$(fingerprint)" = "$(cat "$VENV/.$purpose" 2>/dev/null)" ]; then
        set_up_system "$purpose" || exit 1
        return
    fi
    is_debian || name_system_libraries "$purpose"
    say "Installing Python packages."
    # Meanwhile apt-get has the terminal, since sudo may ask for a password.
    install_project "$target" &
    packages=$!
    set_up_system "$purpose" || { wait; exit 1; }
    wait "$packages" ||
        fail "The Python packages could not be installed. Check the network and try again."
    fingerprint >"$VENV/.$purpose"
    fingerprint >"$VENV/.run"
}
