// Arrow vectors to cells. Works on the buffers, and by type id, so a table from any copy of apache-arrow will do.

import type { Data, DataType, Date_, Decimal, Float, Table, Timestamp, Vector } from "apache-arrow";
import { Type } from "apache-arrow/enum";
import { type Cells, CellsBuilder, unreadCells } from "../cells/cells.js";
import type { Reading } from "../cells/reading.js";
import { DataTable, HeaderOnly, headerName, refuseDuplicateHeaders } from "../cells/table.js";
import { checkColumns, checkRows } from "./limits.js";

const TEXT_TYPES = [
  Type.Utf8,
  Type.LargeUtf8,
  Type.Utf8View,
  Type.Binary,
  Type.LargeBinary,
  Type.BinaryView,
  Type.FixedSizeBinary,
];
const NUMBER_TYPES = [
  Type.Int,
  Type.Float,
  Type.Decimal,
  Type.Bool,
  Type.Date,
  Type.Timestamp,
  Type.Duration,
  Type.Time,
  Type.Null,
];

export function isSupported(type: DataType): boolean {
  if (type.typeId === Type.Dictionary) return isSupported((type as DataType & { dictionary: DataType }).dictionary);
  return TEXT_TYPES.includes(type.typeId) || NUMBER_TYPES.includes(type.typeId);
}

export const UNSUPPORTED = "it is nested, or of a type that is not a number, a date or text";

/** Arrow stores a decimal unscaled, as little-endian 32-bit words: 0.71 is 71. */
function decimalAt(data: Data<Decimal>, row: number): number {
  const { values, stride, type } = data;
  const at = row * stride;
  const high = values[at + 1] | 0;
  let isSmall = Math.abs(high) < 2 ** 20 && type.scale >= 0 && type.scale <= 22;
  for (let word = 2; word < stride; word++) isSmall &&= (values[at + word] | 0) === high >> 31;
  if (isSmall) return (high * 2 ** 32 + values[at]) / Number(`1e${type.scale}`);
  let whole = 0n;
  for (let word = stride - 1; word >= 0; word--) whole = (whole << 32n) | BigInt(values[at + word]);
  return Number(`${BigInt.asIntN(stride * 32, whole)}e${-type.scale}`);
}

/** The short decimal that a 32-bit float was made from: 0.71, not 0.7099999785. */
function shortest(value: number): number {
  if (Number.isInteger(value)) return value;
  for (let scale = 1e3; scale <= 1e12; scale *= 1e3) {
    const rounded = Math.round(value * scale) / scale;
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}

const NANOSECONDS = 3;

/**
 * Parquet's INT96 is decoded to 64 bits of nanoseconds, which wrap around every 584 years: 9999-12-31 comes out in 1816.
 * Such far dates stand for "never" and fall on the edge of a minute, which only one number of turns gives back.
 */
function unwrapped(nanoseconds: bigint): bigint {
  const odd = Number(((nanoseconds % 1000n) + 1000n) % 1000n);
  if (odd === 0 || odd % 8 !== 0) return nanoseconds;
  // 2^64 ends in 616, and 13 turns end in 008.
  for (let turns = ((((1000 - odd) / 8) * 13) % 125) - 125; turns < 600; turns += 125) {
    const value = nanoseconds + BigInt(turns) * 2n ** 64n;
    const toMinute = Number(((-value % 60_000_000_000n) + 60_000_000_000n) % 60_000_000_000n);
    if ([0, 1e3, 1e6, 3e6, 1e9].includes(toMinute)) return value;
  }
  return nanoseconds;
}

function numberReader(data: Data, vector: Vector, offset: number): (row: number) => number {
  const { type, values } = data;
  if (type.typeId === Type.Decimal) return (row) => decimalAt(data as Data<Decimal>, row);
  if (type.typeId === Type.Timestamp) {
    const perDay = 86_400 * 1000 ** (type as Timestamp).unit;
    return (type as Timestamp).unit === NANOSECONDS
      ? (row) => Number(unwrapped(values[row])) / perDay
      : (row) => Number(values[row]) / perDay;
  }
  if (type.typeId === Type.Duration || type.typeId === Type.Time)
    return (row) => Number(values[row]) / 1000 ** (type as Timestamp).unit;
  if (type.typeId === Type.Date)
    return (type as Date_).unit === 0 ? (row) => values[row] : (row) => Number(values[row]) / 86_400_000;
  if (type.typeId === Type.Int) return (row) => Number(values[row]);
  if (type.typeId === Type.Float && (type as Float).precision === 1) return (row) => shortest(values[row]);
  return (row) => Number(vector.get(offset + row));
}

/** Collects one column from the vectors of its batches. */
export class ArrowColumn {
  private readonly numbers: Float64Array | undefined;
  private readonly builder: CellsBuilder | undefined;
  /** Cells that a number cannot hold: infinities, and ids past 2^53. */
  private readonly texts = new Map<number, string>();
  private length = 0;

  constructor(
    private readonly type: DataType,
    rows: number,
  ) {
    if (NUMBER_TYPES.includes(type.typeId)) this.numbers = new Float64Array(rows);
    else this.builder = new CellsBuilder(rows);
  }

  append(vector: Vector): void {
    let offset = 0;
    for (const data of vector.data) {
      if (this.numbers)
        this.appendNumbers(this.numbers.subarray(this.length, this.length + data.length), data, vector, offset);
      else this.appendTexts(this.builder as CellsBuilder, data, vector, offset);
      offset += data.length;
      this.length += data.length;
    }
  }

  finish(): Cells {
    if (!this.numbers) return (this.builder as CellsBuilder).finish();
    const { typeId } = this.type;
    const type =
      typeId === Type.Bool ? "boolean" : typeId === Type.Date || typeId === Type.Timestamp ? "date" : undefined;
    const cells: Cells = {
      numbers: this.numbers,
      labels: [""],
      type,
      isUtc: Boolean((this.type as Timestamp).timezone),
    };
    for (const [row, text] of this.texts) {
      cells.codes ??= new Int32Array(this.numbers.length);
      cells.codes[row] = cells.labels.push(text) - 1;
    }
    return cells;
  }

  private appendNumbers(out: Float64Array, data: Data, vector: Vector, offset: number): void {
    const { type, values } = data;
    if (values instanceof Float64Array || (type.typeId === Type.Int && typeof values[0] === "number")) {
      out.set(values.subarray(0, out.length));
    } else {
      const read = numberReader(data, vector, offset);
      for (let row = 0; row < out.length; row++) out[row] = read(row);
    }
    // The buffer holds arbitrary numbers where the nulls are.
    if (type.typeId === Type.Null) out.fill(Number.NaN);
    else if (data.nullCount > 0)
      for (let row = 0; row < out.length; row++) if (!data.getValid(row)) out[row] = Number.NaN;
    const limit = type.typeId === Type.Int ? Number.MAX_SAFE_INTEGER : Number.MAX_VALUE;
    for (let row = 0; row < out.length; row++) {
      if (!(Math.abs(out[row]) > limit)) continue;
      this.texts.set(this.length + row, String(type.typeId === Type.Int ? values[row] : out[row]));
      out[row] = Number.NaN;
    }
  }

  private appendTexts(builder: CellsBuilder, data: Data, vector: Vector, offset: number): void {
    const { type, valueOffsets: ends, length } = data;
    if (type.typeId === Type.Utf8 && ends[length] < 2 ** 28) {
      // In ASCII a byte is a character, so one decoding and many slices replace a decoding for each cell.
      const text = Buffer.from(data.values.buffer, data.values.byteOffset, ends[length]).toString();
      if (text.length === ends[length]) {
        const hasNulls = data.nullCount > 0;
        for (let row = 0; row < length; row++)
          builder.pushText(hasNulls && !data.getValid(row) ? "" : text.slice(ends[row], ends[row + 1]));
        return;
      }
    }
    const encoding = type.typeId === Type.FixedSizeBinary ? "hex" : "utf8";
    for (let row = 0; row < length; row++) {
      const value = vector.get(offset + row);
      builder.pushValue(value instanceof Uint8Array ? Buffer.from(value).toString(encoding) : value);
    }
  }
}

/** Checks a typed source's shape before anything is read, and gives its columns' names. */
export function checkedNames(reading: Reading, rawNames: readonly string[], rows: number, streamed: boolean): string[] {
  const names = rawNames.map((name, column) => headerName(name, reading) || `Unnamed: ${column}`);
  if (rows === 0) throw new HeaderOnly(reading.source);
  checkColumns(reading.source, names.length);
  if (!streamed) checkRows(reading.source, rows, names.filter(reading.wants).length);
  refuseDuplicateHeaders(reading.source, names);
  return names;
}

export function arrowTable(table: Table, reading: Reading): DataTable {
  const { fields } = table.schema;
  const names = checkedNames(
    reading,
    fields.map(({ name }) => name),
    table.numRows,
    false,
  );
  const columns = fields.map(({ type }, i) => {
    if (!isSupported(type)) return [names[i], unreadCells(UNSUPPORTED)] as const;
    const column = new ArrowColumn(type, table.numRows);
    column.append(table.getChildAt(i) as Vector);
    return [names[i], column.finish()] as const;
  });
  return new DataTable(reading, table.numRows, columns, (row) => `row ${row + 1}`);
}
