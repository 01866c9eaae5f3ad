// The daemon serves the browser build of the "yaml" package at this place.
export * from 'yaml';
