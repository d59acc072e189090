// A film player has all its pictures in the page, and shows one at a time. A cursor on the traces
// marks the time of that picture.
for (const player of document.querySelectorAll(".player")) {
  const pictures = player.querySelectorAll("img");
  const slider = player.querySelector("input");
  const button = player.querySelector("button");
  const cursor = document.querySelector(".cursor");
  let timer = null;

  const show = (number) => {
    slider.value = number;
    pictures.forEach((picture, n) => (picture.style.display = n === number ? "" : "none"));
    player.querySelector("output").textContent = pictures[number].alt;
    if (!cursor) return;
    const { start, end, left, right } = cursor.dataset;
    const share = (pictures[number].dataset.time - start) / (end - start);
    cursor.style.left = `${100 * (+left + Math.min(Math.max(share, 0), 1) * (right - left))}%`;
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const play = () => {
    const interval = Math.min(400, 6000 / pictures.length);
    timer = setInterval(() => show((slider.valueAsNumber + 1) % pictures.length), interval);
    button.textContent = "Pause";
  };

  slider.addEventListener("input", () => {
    pause();
    show(slider.valueAsNumber);
  });
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  show(slider.valueAsNumber);
  const isFirst = player === document.querySelector(".player");
  if (isFirst && pictures.length > 2 && !matchMedia("(prefers-reduced-motion)").matches) play();
}
