// three.js's side of the crowd benchmark. It answers one JSON request a line; see ../engines.py.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { AnimationMixer, Texture } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { clone } from "three/addons/utils/SkeletonUtils.js";

let gltf, clip, actors;

const requests = {
  async load({ path, index }) {
    const bytes = readFileSync(path);
    const loader = new GLTFLoader().register(() => ({ name: "no images", loadTexture: async () => new Texture() }));
    gltf = await loader.parseAsync(bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + bytes.length), "");
    clip = gltf.animations[index];
  },

  spawn({ starts }) {
    const began = performance.now();
    const roots = starts.map(() => clone(gltf.scene));
    const seconds = (performance.now() - began) / 1000;
    actors = roots.map((root, i) => {
      const mixer = new AnimationMixer(root), skeletons = new Map();
      mixer.clipAction(clip).play().time = starts[i];
      // Cloning gives each mesh a skeleton of its own. Those that share a skin need only one update.
      root.traverse((node) => node.isSkinnedMesh && skeletons.set(node.skeleton.bones[0], node.skeleton));
      return { root, mixer, skeletons: [...skeletons.values()] };
    });
    return seconds;
  },

  step({ frames }) {
    const began = performance.now();
    for (let frame = 0; frame < frames; frame++) {
      for (const { root, mixer, skeletons } of actors) {
        mixer.update(1 / 60);
        root.updateMatrixWorld();
        for (const skeleton of skeletons) skeleton.update();
      }
    }
    return (performance.now() - began) / 1000 / frames;
  },

  joints({ actor }) {
    const bones = actors[actor].skeletons.flatMap((skeleton) => skeleton.bones);
    return bones.map((bone) => bone.matrixWorld.elements.slice(12, 15));
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  console.log("=" + JSON.stringify((await requests[request.call](request)) ?? null));
}
