// A layer of a stack, as it is typed.
import { expected, length, type ValueType } from '../../core/values.js';

import { isMaterialFile } from '../../formats/structure-name.js';

import { isRecord } from '../../formats/yaml-value.js';

/** Lengths are in metres. */
export interface LayerSetting {
  material: string;
  thickness?: number;
  roughness?: number;
}

export const layerValue: ValueType<string, LayerSetting> = {
  placeholder: 'LAYER',
  isPath: (text) => isMaterialFile(text.split(',')[0]),
  parse(given) {
    const [material, thickness, roughness, extra] = String(given)
      .split(',')
      .map((part) => part.trim());
    if (!material || extra !== undefined || isRecord(given)) {
      throw expected('MATERIAL[,THICKNESS[,ROUGHNESS]], such as PbI2:6.1,200nm,2nm or Si,,0.3nm', given);
    }
    return {
      material,
      thickness: thickness && !/^inf/i.test(thickness) ? length.parse(thickness) : undefined,
      roughness: roughness && Number.parseFloat(roughness) !== 0 ? length.parse(roughness) : undefined,
    };
  },
  store: ({ material, thickness, roughness }) =>
    [material, ...[thickness, roughness].map((value) => value && length.store?.(value))].join(),
};
