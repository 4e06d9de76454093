// Remakes the checkpoints that the tests resume. Users' checkpoints cannot be remade, so once a format is released, a
// change that breaks its fixtures needs a new format number.
import { simulate } from '../dist/index.js';
import { readManifest, readParcels, writeCheckpoint } from '../dist/master/checkpoint/file.js';

const MODELS = 'test/fixtures/models';

for (const name of ['market', 'guilds']) {
  const checkpoint = `test/fixtures/checkpoint-1/${name}`;
  await simulate({ model: `${MODELS}/${name}.ts`, steps: 5, lp: 4, workers: 2, checkpoint });
  const manifest = await readManifest(checkpoint);
  const portable = { ...manifest, model: { ...manifest.model, folder: MODELS } };
  await writeCheckpoint(checkpoint, portable, [readParcels(checkpoint, manifest)]);
}
