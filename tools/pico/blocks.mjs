// rp2040js decodes each instruction every time that it runs. This strings its own code for a much used run of
// instructions into one function. They keep their effects and their cycles; only an interrupt waits for the run's end.

const BRANCH = /\n {8}(?:else )?if \((opcode.*)\) \{\n([\s\S]*?)\n {8}\}/g; // of rp2040js's executeInstruction
const ENDS_A_RUN = /this\.PC [-+]?= (?!2;)|BXWritePC|waiting|onBreak|onUDF|this\.PM|SpecialRegister|pending/;
const [HOT, LONGEST] = [200, 24];
const [RAM, RAM_SIZE, FLASH, FLASH_SIZE] = [0x20000000, 264 << 10, 0x10000000, 2 << 20];
const PRELUDE = `
  const [spRegister, pcRegister, LOG_NAME] = [13, 15, "CortexM0Core"];
  const signExtend8 = (value) => (value << 24) >> 24;
  const signExtend16 = (value) => (value << 16) >> 16;`;

// By address. They outlast a restart, as the same firmware comes to the same place.
const slots = new Int32Array((FLASH_SIZE + RAM_SIZE) / 2); // how often it ran, or minus its number among the runs
const runs = [undefined];
let instructions;

function compile(chip, start) {
  instructions ??= [...chip.core.executeInstruction.toString().matchAll(BRANCH)].map(([, test, body]) => ({
    fits: new Function("opcode", "opcode2", `return ${test}`),
    body,
  }));
  let code = "";
  for (let count = 0, at = start; count < LONGEST; count++) {
    const [opcode, opcode2] = [chip.readUint16(at), chip.readUint16(at + 2)];
    const body = instructions.find(({ fits }) => fits(opcode, opcode2))?.body;
    if (body === undefined) break;
    code += `{ const opcode = ${opcode}, opcode2 = ${opcode2}, opcodePC = ${at}; this.PC = ${at + 2}; ${body} }`;
    at += opcode >= 0xe800 ? 4 : 2;
    code += `deltaCycles++; if (this.PC !== ${at}) return deltaCycles;`;
    if (opcode >> 12 !== 0xd && ENDS_A_RUN.test(body)) break; // a conditional branch may go straight on
  }
  code = code.replaceAll("this.PC", "r[15]").replaceAll("this.registers", "r");
  return new Function(`${PRELUDE} return function (r) { let deltaCycles = 0; ${code} return deltaCycles; }`)();
}

/** As `executeInstruction`, it returns the cycles that it took. */
export function execute(chip) {
  const { core } = chip;
  const at = core.registers[15] & ~1;
  const inFlash = at >= FLASH && at < FLASH + FLASH_SIZE;
  if (core.interruptsUpdated || !(inFlash || (at >= RAM && at < RAM + RAM_SIZE))) return core.executeInstruction();
  const slot = (inFlash ? at - FLASH : at - RAM + FLASH_SIZE) >> 1;
  if (slots[slot] < 0) return runs[-slots[slot]].call(core, core.registers);
  if (++slots[slot] === HOT) slots[slot] = 1 - runs.push(compile(chip, at));
  return core.executeInstruction();
}

/** rp2040js looks for a peripheral first, and for RAM last. */
export function hurryRam(Chip) {
  const { readUint32, writeUint32 } = Chip;
  Chip.readUint32 = function (address) {
    const offset = (address | 0) - RAM;
    return offset >= 0 && offset < RAM_SIZE - 3 ? this.sramView.getUint32(offset, true) : readUint32.call(this, address);
  };
  Chip.writeUint32 = function (address, value) {
    const offset = (address | 0) - RAM;
    if (offset >= 0 && offset < RAM_SIZE - 3) this.sramView.setUint32(offset, value, true);
    else writeUint32.call(this, address, value);
  };
}
