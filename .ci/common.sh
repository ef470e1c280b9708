# Moves to a temporary copy of the tracked files, so that nothing built earlier is used.
set -euo pipefail
unset PYTHONPATH
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export IGRAPH_MDS_DATA=${IGRAPH_MDS_DATA:-$checkout/../shared/data}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/project"
git -C "$checkout" ls-files -z | tar -C "$checkout" --null -T - -c | tar -C "$scratch/project" -x
cd "$scratch/project"

# Installs those of the given Debian packages that are missing.
install_debian_packages() {
    dpkg-query -s "$@" &>/dev/null && return
    local sudo
    sudo=$( ((EUID)) && echo sudo || true)
    $sudo apt-get update -q
    $sudo apt-get install -qy --no-install-recommends "$@"
}

# Runs a command, and prints its output only if it fails.
run_quietly() {
    "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log"; return 1; }
}
