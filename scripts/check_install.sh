#!/usr/bin/env bash
# Installs Insula from the packaged crate and from the git repository, both as committed, and
# uses each binary outside the checkout.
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
rm -rf "$work/clone" "$work"/insula-*/

for source in from-crate from-git; do
    insula="$work/$source/bin/insula"
    mkdir "$work/$source/a study" && cd "$work/$source/a study"
    [[ $("$insula" --help) == *Examples:* ]]
    for name in $("$insula" --list-examples | cut -d ' ' -f 1); do
        "$insula" --example "$name" >"$name.toml"
        "$insula" "$name.toml" --quiet --set stop.max_level=1
        test -s "results/$name/report.html"
    done
    echo "$source: runs $(ls results | xargs)"
done
