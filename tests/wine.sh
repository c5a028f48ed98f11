#!/usr/bin/env bash
# Run a Windows Python under Wine, with these arguments and in a console: `make test-windows`.
# The first call sets it up in .venv, under a path with a space and an accent.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
home="$root/.venv/windows/Ana María"
export WINEPREFIX="$root/.venv/windows/wine" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml=;ucrtbase=n,b" LC_ALL=C.UTF-8

if ! command -v wine >/dev/null && [ "$(id -u)" = 0 ]; then
  apt-get update -qq && apt-get install -qq -y --no-install-recommends wine wine64 binutils
fi
for program in wine micromamba script ld; do
  command -v $program >/dev/null || { echo "Install $program first." >&2 && exit 1; }
done

if [ ! -e "$home/python.exe" ]; then
  micromamba create --quiet --yes --prefix "$home" --platform win-64 --channel conda-forge python=3.12
  rm "$home/DLLs/_wmi.pyd" # it hangs under Wine, and Python does without it
  rm -r "$home/lib" # pip, laid out for Linux. To Windows it would hide Lib
  echo 'import _winapi; del _winapi.CopyFile2' >"$home/Lib/sitecustomize.py" # Wine 8 lacks it, and shutil does without
  # Wine 8 also lacks this library, which extensions in Rust load. Its one function has an older twin.
  printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$home/random.def"
  ld -m i386pep --shared --entry 0 -o "$home/bcryptprimitives.dll" "$home/random.def"
fi
"$root/.venv/bin/uv" pip install --quiet --target "$home/Lib/site-packages" --constraint "$root/constraints.txt" \
  --python-platform windows --python-version 3.12 --reinstall-package rugosity \
  "$root" chemicals fluids hypothesis openpyxl pytest

wine winecfg -v win10 # as Windows 7, which Wine 8 claims to be, a pool of processes hangs
folder=$(winepath --windows "$home")
export WINEPATH="$folder;$folder\\Library\\bin"
script --quiet --return --command "$(printf '%q ' wine "$home/python.exe" "$@")" /dev/null
