// The steps with which a user asks the console's views a question.
import { go, page, press } from './console-page.js';

export async function fillPids(from, to) {
  await page.getByLabel('From PID').fill(from);
  await page.getByLabel('To PID').fill(to);
}

export async function lookUp(addresses) {
  await go('Lookup');
  await page.getByLabel('One or two addresses').fill(addresses);
  await press('Look up');
}
