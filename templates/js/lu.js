/* LU factors of a matrix that is given row by row, with the pivots of templates/c/lu.c.j2. Row i came from
 * row `from[i]`. `least` is the smallest pivot, each in its column's unit, with the determinant's sign. */
function factored(entries, units) {
  const n = units.length, from = units.map((_, i) => i), a = from.map((i) => entries.slice(i * n, i * n + n));
  let least = Infinity, side = 1;
  for (let j = 0; j < n; j++) {
    let rival = j;
    for (let i = j + 1; i < n; i++) if (Math.abs(a[i][j]) > Math.abs(a[rival][j])) rival = i;
    if (Math.abs(a[rival][j]) > 8 * Math.abs(a[j][j]))
      [a[j], a[rival], from[j], from[rival], side] = [a[rival], a[j], from[rival], from[j], -side];
    least = Math.min(least, Math.abs(a[j][j]) * units[j]);
    side *= Math.sign(a[j][j]);
    for (let i = j + 1; i < n; i++) {
      a[i][j] /= a[j][j];
      for (let c = j + 1; c < n; c++) a[i][c] -= a[i][j] * a[j][c];
    }
  }
  return { a, from, least: least * side };
}

function solved({ a, from }, rhs, transposed) {
  const n = rhs.length, b = transposed ? rhs : from.map((i) => rhs[i]);
  const at = transposed ? (i, j) => a[j][i] : (i, j) => a[i][j];
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) b[i] -= at(i, j) * b[j];
    if (transposed) b[i] /= a[i][i];
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) b[i] -= at(i, j) * b[j];
    if (!transposed) b[i] /= a[i][i];
  }
  return transposed ? b.map((_, i) => b[from.indexOf(i)]) : b;
}
