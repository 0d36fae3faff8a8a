// Starts the stand-alone report.
"use strict";

const viewer = new Viewer(document.getElementById("viewer"), { showsWarnings: true });
viewer.show(JSON.parse(document.getElementById("view").textContent));
