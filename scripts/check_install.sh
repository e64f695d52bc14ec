#!/usr/bin/env bash
# Installs Insula as committed: the crate from its package and from git, and the Python package
# from its folder, from a wheel, from an sdist and from git.
# Each is then used outside the checkout.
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

for source in tools pip-folder pip-wheel pip-sdist pip-git; do python3 -m venv "$work/$source"; done
"$work/pip-folder/bin/pip" install --quiet "$work/clone/python"
"$work/pip-wheel/bin/pip" wheel --quiet --no-deps --wheel-dir "$work/wheels" "$work/clone/python"
"$work/pip-wheel/bin/pip" install --quiet "$work"/wheels/*.whl
"$work/tools/bin/pip" install --quiet maturin
"$work/tools/bin/maturin" sdist --manifest-path "$work/clone/python/Cargo.toml" --out "$work/sdist"
"$work/pip-sdist/bin/pip" install --quiet "$work"/sdist/*.tar.gz
"$work/pip-git/bin/pip" install --quiet "git+file://$work/clone#subdirectory=python"
rm -rf "$work/clone" "$work"/insula-*/

for source in from-crate from-git pip-folder pip-wheel pip-sdist pip-git; do
    insula="$work/$source/bin/insula"
    mkdir "$work/$source/a study" && cd "$work/$source/a study"
    [[ $("$insula" --help) == *Examples:* ]]
    for name in $("$insula" --list-examples | cut -d ' ' -f 1); do
        "$insula" --example "$name" >"$name.toml"
        "$insula" "$name.toml" --quiet --set stop.max_level=1
        test -s "results/$name/report.html"
    done
    cp "$root/tests/data/meshes/assembly.inp" .
    printf 'mesh.file = "assembly.inp"\nproblem.mass = 1\n' >assembly.toml
    [[ $("$insula" assembly.toml --check) == *"volume 1,"* ]]
    if [[ $source == pip-* ]]; then
        "$work/$source/bin/python" -c 'import insula; assert insula.run("wall.toml").runs[0].last.certified'
        [[ $("$insula-convert" --help) == *--groups* ]]
        licences=("$work/$source"/lib/*/site-packages/insula-*.dist-info/licenses/LICENSE-*)
        cmp "${licences[0]}" "$root/LICENSE-APACHE"
        cmp "${licences[1]}" "$root/LICENSE-MIT"
    fi
    echo "$source: runs $(ls results | xargs)"
done
