// Moves an import's progress bar, and shows the result once the worker is done.
"use strict";

async function followImport(bar) {
  try {
    const response = await fetch(bar.dataset.source);
    if (response.status >= 500) throw new Error(response.statusText);
    const { state, percent } = await response.json();
    if (state !== "checking" && state !== "storing") return location.replace(`${location.pathname}?finished`);
    bar.value = percent;
    document.getElementById("percent").textContent = `${percent}%`;
  } catch {
    // The server is away for a moment. The import goes on without it.
  }
  setTimeout(followImport, 1000, bar);
}

followImport(document.querySelector("progress[data-source]"));
