# The keys are the flags of dmason-master in camelCase. A flag overrides its key.
model: model.ts
steps: 200
seed: 1
set:
  people: 2000
