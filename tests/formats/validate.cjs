// Prints the errors that Khronos's validator finds in each file named, as JSON.
const { readFileSync } = require("node:fs");
const { validateBytes } = require("gltf-validator");

Promise.all(process.argv.slice(2).map((path) => validateBytes(new Uint8Array(readFileSync(path)), { maxIssues: 0 }))).then(
  (reports) => console.log(JSON.stringify(reports.map((report) => report.issues.messages.filter((m) => m.severity === 0)))),
);
