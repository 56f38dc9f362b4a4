// This page shows a tileset in CesiumJS, with no globe, sky or widgets, and with the same lighting as the page
// three.js. It draws only when something has changed.
import {
    Cartesian2, Cartesian3, Cesium3DTileset, CesiumWidget, Color, CustomShader, LightingModel, Matrix4, PostProcessStage, PostProcessStageSampleMode,
} from "cesium";
import { run, settings, FXAA_SHADER } from "./common.js";

// The city sits at the north pole, where the Earth's own +z is up. This is WGS 84's polar radius in metres.
const POLAR_RADIUS = 6356752.3;
const customShader = new CustomShader({
    lightingModel: LightingModel.UNLIT,
    fragmentShaderText: `
        void fragmentMain(FragmentInput fsInput, inout czm_modelMaterial material) {
            vec3 p = fsInput.attributes.positionEC, normal = czm_inverseViewRotation * normalize(cross(dFdx(p), dFdy(p)));
            material.diffuse *= mix(vec3(0.40, 0.37, 0.34), vec3(0.43, 0.48, 0.58), 0.5 + 0.5 * normal.z) +
                vec3(0.57, 0.50, 0.39) * max(dot(normal, vec3(0.22, -0.76, 0.61)), 0.0);
        }`,
});
const loading = Cesium3DTileset.fromUrl(settings.tileset, {
    customShader, modelMatrix: Matrix4.fromTranslation(new Cartesian3(0, 0, POLAR_RADIUS)),
    dynamicScreenSpaceError: false, foveatedTimeDelay: 0, cullRequestsWhileMoving: false, cacheBytes: 4e9, environmentMapOptions: { enabled: false },
});
const widget = new CesiumWidget(document.querySelector("div"), {
    globe: false, baseLayer: false, skyBox: false, skyAtmosphere: false, scene3DOnly: true, orderIndependentTranslucency: false,
    useDefaultRenderLoop: false, requestRenderMode: true, maximumRenderTimeChange: Infinity, creditContainer: document.createElement("div"),
    msaaSamples: 1, contextOptions: { webgl: { antialias: false } },
});
const { scene, camera } = widget;
Object.assign(scene, { backgroundColor: Color.fromCssColorString(settings.background), logarithmicDepthBuffer: false, farToNearRatio: 1e6 });
scene.fog.enabled = scene.screenSpaceCameraController.enableCollisionDetection = false;
scene.postProcessStages.add(new PostProcessStage({
    fragmentShader: FXAA_SHADER.replace(/\bimage\b/g, "colorTexture"), sampleMode: PostProcessStageSampleMode.LINEAR,
    uniforms: { rendered: new Cartesian2(1, 1), texel: new Cartesian2(1 / innerWidth, 1 / innerHeight) },
}));
widget.resize();
camera.frustum.fov = 2 * Math.atan(Math.tan(Math.PI / 8) * innerWidth / innerHeight);
const tileset = scene.primitives.add(await loading);
let drew = false, pose = {};
scene.postRender.addEventListener(() => drew = true);

run({
    gl: scene.context._gl,
    aim([x, y, z], target) {
        const direction = Cartesian3.normalize(new Cartesian3(target[0] - x, target[1] - y, target[2] - z), new Cartesian3());
        const right = Cartesian3.normalize(Cartesian3.cross(direction, Cartesian3.UNIT_Z, new Cartesian3()), new Cartesian3());
        pose = { position: new Cartesian3(x, y, z + POLAR_RADIUS), direction, right, up: Cartesian3.cross(right, direction, new Cartesian3()) };
        Object.assign(camera.frustum, { near: Math.max(z / 8, 0.5), far: 1e5 });
        scene.requestRender();
    },
    step() {
        drew = false;
        // Left alone, the camera creeps by rounding, and that counts as a reason to draw.
        for (const [name, vector] of Object.entries(pose)) Cartesian3.clone(vector, camera[name]);
        widget.render();
        return drew;
    },
    setError: pixels => tileset.maximumScreenSpaceError = pixels,
    isLoaded: () => tileset.tilesLoaded,
});
