#!/usr/bin/env node
if (process.argv[2] === 'convert') {
  await import('./convert-program.js');
} else {
  const { runProgram } = await import('./program.js');
  await runProgram(async (name) => (await import(`./commands/${name}.js`)).command);
}
