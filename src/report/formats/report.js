for (const slider of document.querySelectorAll(".slider")) {
  const input = slider.querySelector("input");
  const frames = [...slider.querySelectorAll("img")];
  const show = () => {
    frames.forEach((frame, index) => (frame.hidden = index !== input.valueAsNumber));
    slider.querySelector("output").value = frames[input.valueAsNumber].dataset.level;
  };
  input.addEventListener("input", show);
  show();
}
