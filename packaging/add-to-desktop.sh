#!/bin/sh
# Put Pintrack in this user's application menu, and have .pintrack files open with it.
#   add-to-desktop.sh [PROGRAM]    PROGRAM defaults to the bundle's, then this clone's, then the one on PATH
#   add-to-desktop.sh --remove
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/pintrack.desktop
icon=$data/icons/hicolor/256x256/apps/pintrack.png
type=$data/mime/packages/pintrack.xml

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$icon" "$type"
else
    program=${1:-}
    for guess in "$here/../pintrack" "$here/../.venv/bin/pintrack" "$(command -v pintrack || true)"; do
        if [ -z "$program" ] && [ -f "$guess" ]; then program=$guess; fi
    done
    if [ ! -f "$program" ] || [ ! -x "$program" ]; then
        echo "There is no pintrack program${program:+ at $program}. Name it: $0 PROGRAM" >&2
        exit 2
    fi
    program=$(cd "$(dirname "$program")" && pwd)/$(basename "$program")
    # An Exec line is unescaped twice: as a string, then as a command.
    quoted=$(printf '%s' "$program" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    mkdir -p "${entry%/*}" "${icon%/*}" "${type%/*}"
    { grep -v '^Exec=' "$here/pintrack.desktop"; printf 'Exec="%s" %%f\n' "$quoted"; } >"$entry"
    cp "$here/pintrack.png" "$icon"
    cp "$here/pintrack.xml" "$type"
    echo "The application menu now starts $program"
fi
# A desktop that lacks these tools has no such caches.
update-mime-database "$data/mime" 2>/dev/null || true
update-desktop-database "$data/applications" 2>/dev/null || true
