import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { OutputColumn, TableWriter } from "./output-table.js";

type SchemaElement = ParquetWriter["schema"][number];
type RowGroup = ParquetWriter["row_groups"][number];

const MAGIC_BYTES = 4;

/** Each stretch is a row group. Its note is its metadata, whose offsets the closing moves to where it has landed. */
export function parquetWriter(columns: readonly OutputColumn[]): TableWriter {
  const leaves = columns.map(({ name, type, optional }): SchemaElement => {
    const repetition_type = optional ? "OPTIONAL" : "REQUIRED";
    if (type === "boolean") return { name, type: "BOOLEAN", repetition_type };
    return type === "number"
      ? { name, type: "DOUBLE", repetition_type }
      : { name, type: "BYTE_ARRAY", converted_type: type === "json" ? "JSON" : "UTF8", repetition_type };
  });
  const schema = [{ name: "root", num_children: leaves.length }, ...leaves];
  const start = (): { file: ParquetWriter; bytes: () => Uint8Array } => {
    const writer = new ByteWriter();
    return {
      file: new ParquetWriter({ writer, schema, statistics: false }),
      bytes: () => new Uint8Array(writer.getBuffer()),
    };
  };
  return {
    opening: () => start().bytes(),
    encode(cells) {
      const { file, bytes } = start();
      const columnData = columns.map(({ name }, at) => ({ name, data: cells[at] as string[], offsetIndex: false }));
      file.write({ columnData, rowGroupSize: cells[0].length });
      const note = JSON.stringify(file.row_groups[0], (_key, value) =>
        typeof value === "bigint" ? { bigint: String(value) } : value,
      );
      return { bytes: bytes().subarray(MAGIC_BYTES), note };
    },
    closing(stretches) {
      const { file, bytes } = start();
      let shift = 0n;
      for (const stretch of stretches) {
        const group: RowGroup = JSON.parse(stretch.note as string, (key, value) =>
          value?.bigint === undefined
            ? value
            : BigInt(value.bigint) + (key.endsWith("_offset") && value.bigint !== "0" ? shift : 0n),
        );
        file.row_groups.push(group);
        file.num_rows += group.num_rows;
        shift += BigInt(stretch.bytes);
      }
      file.finish();
      return bytes().subarray(MAGIC_BYTES);
    },
  };
}
