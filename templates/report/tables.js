/* The loops' table marks joints in the view, and the search box filters the parameters. */
const loops = all("#loops [data-joints]");
let pointedAt = null;

/* If the view has scrolled away, it comes along as an inset, in the half of the window that the row is not in. */
function markLoop() {
  const row = pointedAt ?? loops.find((each) => each === document.activeElement), box = row?.getBoundingClientRect();
  const joints = box && box.bottom > 0 && box.top < innerHeight ? JSON.parse(row.dataset.joints) : [];
  const place = one("#picture").getBoundingClientRect(), away = joints.length && (place.top < -1 || place.bottom > innerHeight + 1);
  viewer.canvas.className = !away ? "" : box.top + box.bottom > innerHeight ? "inset above" : "inset below";
  if (`${joints}` === `${viewer.marked}`) return;
  viewer.marked = joints;
  viewer.paint();
}

for (const row of loops) {
  row.onpointerenter = () => { pointedAt = row; markLoop(); };
  row.onpointerleave = () => { pointedAt = null; markLoop(); };
  row.onfocus = row.onblur = markLoop;
}
addEventListener("scroll", markLoop);

/* All the words must fit one term, so that "mass of the rod" does not find another body's mass. */
one("#search").oninput = (event) => {
  const plain = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "_");
  const words = event.target.value.toLowerCase().replace(/cent(re|er) of mass|\bcom\b/, "first moment")
    .split(/\s+/).map((word) => word.replace(/['\u2019]s$/, "")).filter((word) => !["", "of", "the"].includes(word));
  for (const term of all("#parameters [data-words]"))
    term.classList.toggle("found", words.length > 0 && words.every((word) => plain(term.dataset.words).includes(plain(word))));
  const rows = all("#parameters tbody tr");
  for (const item of [...rows, ...all("#parameters .chip")])
    item.hidden = words.length > 0 && !item.matches(".found") && !item.querySelector(".found");
  one("#found").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
};
