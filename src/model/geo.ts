const EARTH_RADIUS_KM = 6371.0088;
const RADIANS = Math.PI / 180;

/** Between two points in degrees, to the metre. */
export function greatCircleKm(latitudeA: number, longitudeA: number, latitudeB: number, longitudeB: number): number {
  const haversine = (degrees: number) => Math.sin((degrees * RADIANS) / 2) ** 2;
  const parallels = Math.cos(latitudeA * RADIANS) * Math.cos(latitudeB * RADIANS);
  const chord = haversine(latitudeB - latitudeA) + parallels * haversine(longitudeB - longitudeA);
  return Math.round(2000 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(chord)))) / 1000;
}
