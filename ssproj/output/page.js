// All choosers show the same variant, where their figure has it.
for (const chooser of document.querySelectorAll("select.variant")) {
  chooser.addEventListener("change", () => {
    const wanted = chooser.selectedOptions[0].text;
    for (const other of document.querySelectorAll("select.variant")) {
      const place = [...other.options].findIndex((option) => option.text === wanted);
      if (place < 0) continue;
      other.selectedIndex = place;
      const figure = other.closest("figure");
      figure.querySelector(".chosen").textContent = wanted;
      figure.querySelectorAll(".drawing").forEach((drawing, number) => {
        drawing.hidden = String(number) !== other.value;
      });
    }
  });
}

// Browsers may keep the clipboard from a page that was opened as a file.
function copyBySelecting(text) {
  const area = Object.assign(document.createElement("textarea"), { value: text });
  area.className = "offstage";
  document.body.append(area);
  area.select();
  const copied = document.execCommand("copy");
  area.remove();
  return copied;
}

for (const button of document.querySelectorAll("button.copy")) {
  button.addEventListener("click", async () => {
    let copied = true;
    try {
      await navigator.clipboard.writeText(button.dataset.text);
    } catch {
      copied = copyBySelecting(button.dataset.text);
    }
    button.textContent = copied ? "Copied" : "Could not copy";
    setTimeout(() => (button.textContent = "Copy"), 2000);
  });
}
