// Prints Khronos's report on a .gltf or .glb: node validate.js FILE
const fs = require("fs");
const path = require("path");
const validator = require("gltf-validator");

const file = process.argv[2];
const beside = async (uri) => fs.readFileSync(path.join(path.dirname(file), decodeURIComponent(uri)));
validator
  .validateBytes(fs.readFileSync(file), { externalResourceFunction: beside })
  .then((report) => console.log(JSON.stringify(report)));
