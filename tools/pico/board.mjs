// A Raspberry Pi Pico on rp2040js, with what that emulator lacks filled in. Started by __init__.py.
//
// Arguments: the cache folder, and the USB port: a pty's descriptor, or "socket".
// Standard input takes one JSON request a line, and each gets a reply. Bytes from UART 1 come unasked, and the
// board's clock stands until they are answered, so that the host's speed does not count.
import { readFileSync, readSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { execute, hurryRam } from "./blocks.mjs";

const [cache, portName] = process.argv.slice(2);
const { RP2040, Simulator, USBCDC, ConsoleLogger, LogLevel } = createRequire(join(cache, "_"))("rp2040js");
hurryRam(RP2040.prototype);

const NANOS_PER_CYCLE = 8; // 125 MHz
const ERASE_NANOS = 45e6; // a 4 KB sector, and
const PROGRAM_NANOS = 0.4e6; // a 256-byte page of a W25Q16
const SLICE_NANOS = 0.5e6; // between looks at the outside
const SETTLED_NANOS = 8e6; // a picture that has stood so long is whole
const FLASH_START = 0x10000000;
const [ERASE, PROGRAM] = [1, 2];

console.warn = () => {}; // the emulator remarks on each look at the second core
const say = (message) => writeSync(1, `${JSON.stringify(message)}\n`);

function bootRom() {
  const rom = new Uint8Array(readFileSync(join(cache, "bootrom.bin")));
  const halves = new Uint16Array(rom.buffer);
  // The emulator's flash cannot be written through the ROM, so its two functions become "bkpt; bx lr".
  for (let entry = halves[0x14 / 2] / 2; halves[entry]; entry += 2) {
    const job = { RE: ERASE, RP: PROGRAM }[String.fromCharCode(halves[entry] & 0xff, halves[entry] >> 8)];
    if (job) halves.set([0xbe00 | job, 0x4770], halves[entry + 1] >> 1);
  }
  return new Uint32Array(rom.buffer);
}

function stockFlash() {
  const flash = new Uint8Array(2 << 20).fill(0xff);
  const uf2 = readFileSync(join(cache, "micropython.uf2"));
  for (let block = 0; block < uf2.length; block += 512) {
    const size = uf2.readUInt32LE(block + 16);
    flash.set(uf2.subarray(block + 32, block + 32 + size), uf2.readUInt32LE(block + 12) - FLASH_START);
  }
  return flash;
}

/** The host's end of the cable. `write` returns how much it took. */
function ptyPort(descriptor) {
  const unlessBusy = (job) => {
    try {
      return job();
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
      return 0;
    }
  };
  say({ port: "pty" });
  return {
    read(most) {
      const data = Buffer.alloc(most);
      return data.subarray(0, unlessBusy(() => readSync(descriptor, data)));
    },
    write: (data) => unlessBusy(() => writeSync(descriptor, data)),
  };
}

function socketPort() {
  let client;
  const server = createServer({ noDelay: true }, (socket) => {
    client?.destroy();
    client = socket.on("error", () => {});
  });
  server.listen(0, "127.0.0.1", () => say({ port: `socket://127.0.0.1:${server.address().port}` }));
  return {
    read: (most) => client?.read(Math.min(most, client.readableLength)) ?? Buffer.alloc(0),
    write(data) {
      if (client?.writableNeedDrain && !client.destroyed) return 0;
      client?.write(data);
      return data.length;
    },
  };
}

/** An SSD1306 at 0x3C, on a 400 kHz bus. */
class Panel {
  memory = new Uint8Array(1024);

  attach(i2c, clock) {
    let message = [];
    let acknowledge;
    const byteTime = clock.createAlarm(() => acknowledge());
    const later = (job) => {
      acknowledge = job;
      byteTime.schedule(9 * 2500);
    };
    i2c.onConnect = (address) => later(() => i2c.completeConnect(address === 0x3c));
    i2c.onWriteByte = (byte) => later(() => {
      message.push(byte);
      i2c.completeWrite(true);
    });
    i2c.onStop = () => {
      // After the control byte 0x40 comes display memory.
      if (message[0] === 0x40) this.memory.set(message.slice(1, 1025));
      message = [];
      i2c.completeStop();
    };
  }
}

class Board {
  panel = new Panel();
  volts = 0;
  noise = 0;
  stalled = false; // as a host that has stopped reading
  cutAfter = 0; // flash operations until the power fails
  cutAt = Infinity; // when the power fails
  erased = 0;
  programmed = 0; // pages
  dropped = 0; // bytes that found the UART's FIFO full
  torn = 0; // flash operations that a power cut left half done
  boots = 0;
  earlierNanos = 0;
  releases = []; // by pin, when its button is let go
  drawn = { frame: Buffer.alloc(1024), at: 0 };
  shown = this.drawn; // the last whole picture
  shownAtCut = this.drawn;
  awaitsReceiver = false;

  constructor(port) {
    this.port = port;
    this.rom = bootRom();
    this.start(stockFlash());
  }

  get nanos() {
    return this.earlierNanos + this.clock.nanos;
  }

  start(flash) {
    const { rp2040: chip, clock } = new Simulator();
    Object.assign(this, { chip, clock, restarting: false, toHost: Buffer.alloc(0), toUart: [], fromUart: [] });
    this.boots++;
    this.flashJob = 0;
    chip.logger = new ConsoleLogger(LogLevel.Error, false);
    chip.loadBootrom(this.rom);
    chip.flash.set(flash);
    chip.core.PC = FLASH_START;
    chip.onBreak = (job) => (this.flashJob = job);
    const watchdog = chip.peripherals[0x40058];
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false; // or it would fire again at the same instant, for ever
      this.restarting = true;
    };
    // The ring oscillator's random bit.
    chip.peripherals[0x40060].readUint32 = (offset) => (offset === 0x1c ? Math.round(Math.random()) : 0xffffffff);
    const convert = chip.adc.onADCRead;
    chip.adc.onADCRead = (channel) => {
      const volts = this.volts + this.noise * (2 * Math.random() - 1);
      chip.adc.channelValues[channel] = Math.max(0, Math.min(4095, Math.round((volts / 3.3) * 4095)));
      convert(channel);
    };
    this.panel.attach(chip.i2c[0], clock);
    this.attachButtons(chip.gpio);
    this.attachUart(chip.uart[1]);
    this.attachUsb(chip.usbCtrl);
  }

  /** Each pin has a button to ground, and reads high only through its own pull-up. */
  attachButtons(pins) {
    pins.forEach((pin, number) => {
      const get = () => pin.inputEnable && pin.pullupEnabled && !(this.nanos < this.releases[number]);
      Object.defineProperty(pin, "inputValue", { get });
    });
  }

  attachUart(uart) {
    // The emulator's transmit interrupt never clears, so it stays masked.
    const write = uart.writeUint32.bind(uart);
    uart.writeUint32 = (offset, value) => write(offset, offset === 0x38 ? value & ~0x20 : value);
    const { clock } = this;
    const byteNanos = () => 1e10 / (uart.baudRate || 115200);
    let sentAt = 0;
    uart.onByte = (byte) => {
      this.fromUart.push(byte);
      sentAt = Math.max(sentAt, clock.nanos) + byteNanos();
    };
    // Bytes come by the clock, so also while flash is written, when no interrupt empties the FIFO.
    const arrival = clock.createAlarm(() => {
      const byte = this.toUart.shift();
      if (uart.rxFIFO.full) this.dropped++;
      else uart.feedByte(byte);
      if (this.toUart.length) arrival.schedule(byteNanos());
    });
    this.receive = (data) => {
      if (data.length && !this.toUart.length) arrival.schedule(Math.max(0, sentAt - clock.nanos) + byteNanos());
      this.toUart.push(...data);
    };
  }

  attachUsb(usb) {
    const cdc = new USBCDC(usb);
    let waiting = 0; // the size of a read that has no data yet
    let withheld = false;
    cdc.onSerialData = (data) => (this.toHost = Buffer.concat([this.toHost, data]));
    // A host with nothing to send does not complete a transfer, and neither does one that is not reading.
    usb.onEndpointRead = (endpoint, size) => {
      if (endpoint === cdc.outEndpoint) waiting = size;
    };
    const complete = usb.indicateBufferReady.bind(usb);
    usb.indicateBufferReady = (endpoint, out) => {
      if (!out && endpoint === cdc.inEndpoint && (this.stalled || this.toHost.length > 4096)) withheld = true;
      else complete(endpoint, out);
    };
    this.serveUsb = () => {
      if (this.toHost.length && !this.stalled) this.toHost = this.toHost.subarray(this.port.write(this.toHost));
      if (withheld && !this.stalled && !this.toHost.length) {
        withheld = false;
        complete(cdc.inEndpoint, false);
      }
      const data = waiting && cdc.initialized ? this.port.read(waiting) : [];
      if (data.length) {
        waiting = 0;
        usb.endpointReadDone(cdc.outEndpoint, data);
      }
    };
  }

  writeFlash(job) {
    const { flash, core } = this.chip;
    const [offset, second, third] = core.registers;
    const nanos = job === ERASE ? (second / 4096) * ERASE_NANOS : (third / 256) * PROGRAM_NANOS;
    // Losing power leaves an operation half done.
    const isLast = this.cutAfter && --this.cutAfter === 0;
    const share = isLast ? 0.5 : Math.max(0, Math.min(1, (this.cutAt - this.nanos) / nanos));
    if (job === ERASE) {
      flash.fill(0xff, offset, offset + second * share);
      this.erased += second / 4096;
    } else if (job === PROGRAM) {
      for (let i = 0; i < third * share; i++) flash[offset + i] &= this.chip.readUint8(second + i);
      this.programmed += third / 256;
    } else {
      throw new Error(`the processor stopped at ${core.PC.toString(16)}`);
    }
    this.clock.tick(nanos * share);
    this.torn += share < 1;
    this.restarting ||= share < 1;
  }

  watchPanel() {
    const { memory } = this.panel;
    if (!this.drawn.frame.equals(memory)) this.drawn = { frame: Buffer.from(memory), at: this.nanos };
    else if (this.nanos - this.drawn.at >= SETTLED_NANOS) this.shown = this.drawn;
  }

  restart() {
    this.shownAtCut = this.drawn;
    this.panel.memory.fill(0);
    this.shown = this.drawn = { frame: Buffer.from(this.panel.memory), at: this.nanos };
    this.cutAt = Infinity;
    this.earlierNanos = this.nanos;
    this.start(this.chip.flash.slice(0, 2 << 20));
  }

  runSlice() {
    const { clock, chip } = this;
    const { core } = chip;
    // A flash operation begins a slice, so that the answer to what was sent before it is on its way.
    if (this.flashJob && !this.restarting) this.writeFlash(this.flashJob);
    this.flashJob = 0;
    const end = clock.nanos + SLICE_NANOS;
    while (clock.nanos < end && !this.restarting && !this.flashJob) {
      if (core.waiting) clock.tick(Math.min(clock.nanosToNextAlarm || Infinity, end - clock.nanos) + 1);
      else clock.tick(execute(chip) * NANOS_PER_CYCLE);
    }
    this.serveUsb();
    this.watchPanel();
    if (this.restarting || this.nanos >= this.cutAt) {
      this.restart();
    } else if (this.fromUart.length) {
      this.awaitsReceiver = true;
      say({ uart: Buffer.from(this.fromUart.splice(0)).toString("base64") });
    }
  }

  request({ press, cutIn, ...settings }) {
    if (press) this.releases[press.pin] = this.nanos + press.seconds * 1e9;
    if (cutIn !== undefined) this.cutAt = this.nanos + cutIn * 1e9;
    Object.assign(this, settings);
    const { nanos, boots, erased, programmed, dropped, torn } = this;
    return {
      ...{ nanos, boots, erased, programmed, dropped, torn },
      frame: Buffer.from(this.panel.memory).toString("base64"),
      shown: this.shown.frame.toString("base64"),
      shownAt: this.shown.at,
      shownAtCut: this.shownAtCut.frame.toString("base64"),
    };
  }
}

const board = new Board(portName === "socket" ? socketPort() : ptyPort(Number(portName)));
createInterface({ input: process.stdin })
  .on("line", (line) => {
    const { uart, ...request } = JSON.parse(line);
    if (uart === undefined) return say(board.request(request));
    board.receive(Buffer.from(uart, "base64"));
    board.awaitsReceiver = false;
    run();
  })
  .on("close", () => process.exit());

// The board's clock falls behind while it is busy, but never runs ahead of the host's.
let lead = 0;
let then = performance.now();
function run() {
  const before = board.nanos;
  board.runSlice();
  const now = performance.now();
  lead = Math.max(0, lead + (board.nanos - before) / 1e6 - (now - then));
  then = now;
  if (board.awaitsReceiver) return;
  if (lead > 1) setTimeout(run, lead);
  else setImmediate(run);
}
run();
