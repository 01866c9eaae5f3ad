// Shares a fixed amount of memory among clients that may stall while they hold a part of it.

export interface BudgetHolder {
  /** Called when the holder has lost its part. It must let go of the memory. */
  evict(): void;
}

/**
 * When the memory runs out, those that have been silent longest lose theirs. Refusing newcomers instead would let a few
 * stalled clients shut out all others.
 */
export class MemoryBudget {
  /** The bytes of each holder, with the one that has been silent longest first. */
  private readonly held = new Map<BudgetHolder, number>();
  private total = 0;

  /** Records that the holder has made progress, and now holds so many bytes. This call evicts only others. */
  hold(holder: BudgetHolder, bytes: number, limit: number): void {
    this.release(holder);
    this.held.set(holder, bytes);
    this.total += bytes;
    if (this.total <= limit) return;
    for (const other of this.held.keys()) {
      if (this.total <= limit || other === holder) return;
      this.release(other);
      other.evict();
    }
  }

  release(holder: BudgetHolder): void {
    this.total -= this.held.get(holder) ?? 0;
    this.held.delete(holder);
  }
}
