// Loaded into the product with --import: SIGUSR2 kills its worker threads.
const workers = [];
process.on('worker', (worker) => workers.push(worker));
process.on('SIGUSR2', () =>
  Promise.all(workers.splice(0).map((worker) => worker.terminate())).then(() => console.error('workers killed')),
);
