/** Remembers the line of each row. Rows on consecutive lines take no memory. */
export class RowLines {
  private readonly starts: number[] = [];
  private readonly offsets: number[] = [];
  private rows = 0;

  push(line: number): void {
    const offset = line - this.rows;
    if (offset !== this.offsets[this.offsets.length - 1]) {
      this.starts.push(this.rows);
      this.offsets.push(offset);
    }
    this.rows++;
  }

  placeIn(source: string): (row: number) => string {
    return row => `${source} line ${this.lineOf(row)}`;
  }

  private lineOf(row: number): number {
    let [low, high] = [0, this.starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.starts[middle] <= row) low = middle;
      else high = middle - 1;
    }
    return row + this.offsets[low];
  }
}
