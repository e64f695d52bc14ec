#!/usr/bin/env bash
# Runs every shipped config into results/. The .gitignore says which files are kept.
set -euo pipefail
cd "$(dirname "$0")/.."
for config in configs/*.toml; do
    echo "$config"
    cargo run --release --quiet -- "$config" --quiet
done
