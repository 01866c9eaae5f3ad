// The steps that the tests of the editor and of the review share.
import assert from 'node:assert/strict';
import { ALTO_SERVER } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { daemon, page } from './console-page.js';

export const editor = () => page.getByLabel('Configuration in YAML');

/** CodeMirror draws only the lines in view, so the text comes from its state. */
export const editorText = () =>
  editor().evaluate(async element =>
    (await import('@codemirror/view')).EditorView.findFromDOM(element).state.doc.toString(),
  );

/** Makes a change to the text, once the editor has loaded one that matches. */
export async function replaceText(pattern, replacement) {
  await until(async () => assert.match(await editorText(), pattern));
  const text = (await editorText()).replace(pattern, replacement);
  await editor().press('Control+A');
  await editor().evaluate((element, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', text);
    element.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }));
  }, text);
}

/** Changes the text, and asks for the review. */
export async function edit(pattern, replacement) {
  await replaceText(pattern, replacement);
  await editor().press('Control+Enter');
}

export const stored = async path => Object.values((await daemon.restconf('GET', `${ALTO_SERVER}/${path}`)).json)[0];

/** Sets the description of a resource as admin, and returns the new revision. */
export async function describeAs(id, description, server = daemon) {
  const path = `${ALTO_SERVER}/resource=${id}/description`;
  return Number(
    (await server.restconf('PUT', path, { 'ietf-alto:description': description })).headers['altod-revision'],
  );
}
