// This page shows a tileset in 3DTilesRendererJS, with a sun, a sky light and flat shading. It draws only when
// something has changed.
import { TilesRenderer } from "3d-tiles-renderer";
import {
    Color, DirectionalLight, GLSL3, HemisphereLight, MeshLambertMaterial, PerspectiveCamera, RawShaderMaterial, Scene, SRGBColorSpace,
    WebGLRenderer, WebGLRenderTarget,
} from "three";
import { MeshoptDecoder } from "three/addons/libs/meshopt_decoder.module.js";
import { DRACOLoader } from "three/addons/loaders/DRACOLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { FullScreenQuad } from "three/addons/postprocessing/Pass.js";
import { run, settings, FXAA_SHADER } from "./common.js";

const tiles = new TilesRenderer(settings.tileset), loader = new GLTFLoader(tiles.manager).setMeshoptDecoder(MeshoptDecoder);
if (settings.tileset.includes("draco")) loader.setDRACOLoader(new DRACOLoader().setDecoderPath("draco/").preload());
tiles.manager.addHandler(/\.glb$/, loader);
tiles.lruCache.maxBytesSize = 4e9;

const renderer = new WebGLRenderer({ canvas: document.querySelector("canvas"), depth: false });
const scene = new Scene(), camera = new PerspectiveCamera(45, innerWidth / innerHeight);
const sun = new DirectionalLight(0xfff0d8, 1.8), sky = new HemisphereLight(0xb0b8c8, 0xaaa49e, Math.PI);
renderer.setSize(innerWidth, innerHeight, false);
sun.position.set(0.22, -0.76, 0.61);
sky.position.set(0, 0, 1);
camera.up.set(0, 0, 1);
scene.add(tiles.group, sun, sky).background = new Color(settings.background);
tiles.setCamera(camera);
tiles.setResolution(camera, innerWidth, innerHeight);

// A render target that is marked as WebXR's stores sRGB colours in plain bytes, which is fastest in software.
const frame = new WebGLRenderTarget(innerWidth, innerHeight, { colorSpace: SRGBColorSpace, internalFormat: "RGBA8" });
frame.isXRRenderTarget = true;
const fxaaPass = new FullScreenQuad(new RawShaderMaterial({
    glslVersion: GLSL3, depthTest: false, vertexShader: "in vec3 position; void main() { gl_Position = vec4(position, 1); }",
    fragmentShader: `precision highp float;\n${FXAA_SHADER}`,
    uniforms: { image: { value: frame.texture }, rendered: { value: [1, 1] }, texel: { value: [1 / innerWidth, 1 / innerHeight] } },
}));
renderer.autoClear = false;

let isStale = true;
tiles.addEventListener("tile-visibility-change", () => isStale = true);
tiles.addEventListener("load-model", ({ scene: model }) => model.traverse(mesh => {
    if (mesh.isMesh) mesh.material = new MeshLambertMaterial({ map: mesh.material.map, vertexColors: !mesh.material.map, flatShading: true });
}));

run({
    gl: renderer.getContext(),
    aim(eye, target) {
        camera.position.set(...eye);
        camera.lookAt(...target);
        Object.assign(camera, { near: Math.max(eye[2] / 8, 0.5), far: 1e5 }).updateProjectionMatrix();
        camera.updateMatrixWorld();
        isStale = true;
    },
    step() {
        tiles.update();
        if (!isStale || !tiles.visibleTiles.size) return false;
        renderer.setRenderTarget(frame);
        renderer.render(scene, camera);
        renderer.setRenderTarget(null);
        fxaaPass.render(renderer);
        isStale = false;
        return true;
    },
    setError: pixels => tiles.errorTarget = pixels,
    isLoaded: () => tiles.root && !tiles.isLoading,
});
