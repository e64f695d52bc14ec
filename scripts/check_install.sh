#!/usr/bin/env bash
# Installs Insula as committed: the crate from its package and from git, and the Python package
# from its folder, from a wheel and from git. Each is then used outside the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/target}/install-check"

git clone --quiet "$root" "$work/clone"
(cd "$work/clone" && cargo package --quiet --locked --no-verify --target-dir "$work/package")
tar -xzf "$work"/package/package/insula-*.crate -C "$work"
cargo install --quiet --locked --path "$work"/insula-*/ --root "$work/from-crate"
cargo install --quiet --locked --git "file://$work/clone" --root "$work/from-git" insula

for source in pip-folder pip-wheel pip-git; do python3 -m venv "$work/$source"; done
"$work/pip-folder/bin/pip" install --quiet "$work/clone/python"
"$work/pip-wheel/bin/pip" wheel --quiet --no-deps --wheel-dir "$work/wheels" "$work/clone/python"
"$work/pip-wheel/bin/pip" install --quiet "$work"/wheels/*.whl
"$work/pip-git/bin/pip" install --quiet "git+file://$work/clone#subdirectory=python"
rm -rf "$work/clone" "$work"/insula-*/

for source in from-crate from-git pip-folder pip-wheel pip-git; do
    insula="$work/$source/bin/insula"
    mkdir "$work/$source/a study" && cd "$work/$source/a study"
    [[ $("$insula" --help) == *Examples:* ]]
    for name in $("$insula" --list-examples | cut -d ' ' -f 1); do
        "$insula" --example "$name" >"$name.toml"
        "$insula" "$name.toml" --quiet --set stop.max_level=1
        test -s "results/$name/report.html"
    done
    if [[ $source == pip-* ]]; then
        "$work/$source/bin/python" -c 'import insula; assert insula.run("wall.toml").runs[0].last.certified'
    fi
    echo "$source: runs $(ls results | xargs)"
done
