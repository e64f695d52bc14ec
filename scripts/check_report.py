"""Check a report in headless Chromium: check_report.py REPORT.html [SCREENSHOT.png]

The page is copied to an empty folder, so it must hold all that it shows. It must load without
errors, put its findings first, decode every picture, fit the window, move its sliders, and turn
its solids.
"""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

BEFORE = """<script>
const faults = [];
addEventListener("error", (e) => faults.push("error: " + (e.message ?? e.target.outerHTML)), true);
</script>"""

AFTER = """<script>
addEventListener("load", () => {
  const expect = (holds, fault) => holds || faults.push(fault);
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  expect(all("section")[0].id === "findings", "the findings do not come first");
  expect(all("#findings li, #findings .warning").length > 0, "there are no findings");
  expect(all("#config pre").length === 1, "the config is missing");
  expect(document.documentElement.scrollWidth <= innerWidth, "the page is wider than the window");
  for (const node of all("[src], [href]")) {
    const target = node.getAttribute("src") ?? node.getAttribute("href");
    const inside = target.startsWith("data:") || (target[0] === "#" && all(target).length === 1);
    expect(inside, "not in the page: " + target);
  }
  for (const image of all("img")) expect(image.naturalWidth > 0, "broken: " + image.alt);
  for (const slider of all(".slider")) {
    const input = slider.querySelector("input");
    all("img", slider).forEach((frame, index, frames) => {
      input.value = index;
      input.dispatchEvent(new Event("input"));
      const alone = frames.every((other) => (other.offsetWidth > 0) === (other === frame));
      const named = slider.querySelector("output").value === frame.dataset.level;
      expect(alone && named, "a slider fails at " + frame.alt);
    });
  }
  for (const canvas of all(".viewer canvas")) {
    const context = canvas.getContext("2d");
    const pixels = () => context.getImageData(0, 0, canvas.width, canvas.height).data;
    const point = (type, clientX) =>
      canvas.dispatchEvent(new PointerEvent(type, { clientX, bubbles: true }));
    const differ = (a, b) => a.some((value, index) => value !== b[index]);
    const before = pixels();
    point("pointerdown", 0);
    point("pointermove", 70);
    point("pointerup", 70);
    const turned = pixels();
    point("pointermove", 140);
    expect(before.some((value) => value > 0), "a solid is not painted");
    expect(differ(before, turned), "a solid does not turn");
    expect(!differ(turned, pixels()), "a solid turns without a grip");
  }
  const [images, sliders, solids] = ["img", ".slider", "canvas"].map((kind) => all(kind).length);
  const verdict = { faults, images, sliders, solids };
  document.body.textContent = "VERDICT" + JSON.stringify(verdict) + "END";
});
</script>"""


def chromium(folder: Path, page: Path, *flags: str) -> str:
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None) or sys.exit("install Chromium")
    command = [program, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]
    command += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium will not start as root with its sandbox
    command += [f"--user-data-dir={folder / 'profile'}", *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    report = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        page = folder / "report.html"
        text = report.read_text(encoding="utf-8").replace("<title>", BEFORE + "<title>", 1)
        page.write_text(text.replace("</body>", AFTER + "</body>"), encoding="utf-8")
        for size in ("1280,900", "500,900"):
            dom = chromium(folder, page, f"--window-size={size}", "--dump-dom")
            found = re.search(r"VERDICT(\{.*\})END", dom) or sys.exit("the page did not load")
            verdict = json.loads(html.unescape(found[1]))
            if verdict["faults"]:
                sys.exit("\n".join(verdict["faults"]))
        if len(sys.argv) == 3:
            chromium(folder, report, "--window-size=1200,3200", f"--screenshot={sys.argv[2]}")
    print(
        sys.argv[1],
        "{images} pictures, {sliders} sliders and {solids} solids work".format(**verdict),
    )


if __name__ == "__main__":
    main()
