// Shows the button that prints the page. Without this script, the browser's own menu does that.

const printButton = document.getElementById("print");
printButton.hidden = false;
printButton.addEventListener("click", () => print());
