// The lines that the reader pastes or prints.

document.getElementById("dialect")?.addEventListener("change", ({ target }) => {
  for (const lines of document.querySelectorAll("[data-dialect]")) {
    lines.hidden = lines.dataset.dialect !== target.value;
  }
});

// navigator.clipboard is missing over plain HTTP, which is how the daemon serves this page.
document.addEventListener("click", ({ target }) => {
  if (!target.matches(".copy")) return;
  getSelection().selectAllChildren(target.parentElement.querySelector("pre"));
  target.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  setTimeout(() => (target.textContent = "Copy"), 2000);
});

// On paper, the style sheet shrinks a command until its longest line fits.
for (const command of document.querySelectorAll("main :is(pre, code)")) {
  const lengths = command.textContent.split("\n").map((line) => line.length);
  command.style.setProperty("--longest", Math.max(1, ...lengths));
}
