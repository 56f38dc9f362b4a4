// `node site.js FOLDER` writes the pages of both 3D Tiles viewers into FOLDER, bundled and minified.
import { cpSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const folder = process.argv[2], here = path => new URL(path, import.meta.url).pathname;
await build({
    entryPoints: [here("pages/three.js"), here("pages/cesium.js")], outdir: folder, bundle: true, minify: true, format: "esm",
    define: { CESIUM_BASE_URL: '"cesium/"' }, loader: { ".frag": "text", ".glsl": "text" }, logLevel: "error",
});
cpSync(here("node_modules/three/examples/jsm/libs/draco/gltf"), `${folder}/draco`, { recursive: true });
for (const name of ["Workers", "ThirdParty", "Assets"]) cpSync(here(`node_modules/cesium/Build/Cesium/${name}`), `${folder}/cesium/${name}`, { recursive: true });

// A tileset is fetched while the code still loads.
for (const [name, element] of [["three", "<canvas></canvas>"], ["cesium", "<div></div>"]])
    writeFileSync(`${folder}/${name}.html`, `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
<style>body { margin: 0; overflow: hidden } div, canvas { display: block; width: 100vw; height: 100vh }</style>${element}
<script>document.head.append(Object.assign(document.createElement("link"),
    { rel: "preload", as: "fetch", crossOrigin: "", href: new URLSearchParams(location.hash.slice(1)).get("tileset") }))</script>
<script type="module" src="${name}.js"></script>`);
