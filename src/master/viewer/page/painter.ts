import type { Bins, Box, Dots } from '../../../core/picture/scene.js';
import type { Description, Frame } from '../contract.js';
import { css } from './format.js';
import type { Viewport } from './viewport.js';

const GROUND = '#0e1320';
const OUTLINE = '#34405f';
/** Below this radius an agent is a square, which looks the same and is drawn much faster. */
const SHAPED_RADIUS = 1.7;

/** Draws a frame through the viewport as it is now, which may have moved since the frame was asked for. */
export class Painter {
  private readonly cells = document.createElement('canvas');
  private readonly density = document.createElement('canvas');
  private loaded: Frame | undefined;

  constructor(
    private readonly description: Description,
    private readonly viewport: Viewport,
  ) {}

  /** Follows the mean gap between agents, so that a crowd is no blot and a few are no specks. */
  radius(agents: number): number {
    const { scale, extent } = this.viewport;
    const gap = scale * Math.sqrt((extent.width * extent.height) / Math.max(1, agents));
    if (this.description.space === 'continuous') return Math.max(1.1, Math.min(8, 0.2 * gap));
    const share = this.description.space === 'grid' ? 0.26 : 0.38;
    return Math.min(16, Math.max(Math.min(1.35, 0.4 * gap), share * Math.min(scale, gap)));
  }

  paint(context: CanvasRenderingContext2D, frame: Frame, agents: number): void {
    const { viewport } = this;
    const whole = viewport.toScreen({ x: 0, y: 0, ...viewport.extent });
    if (this.loaded !== frame) this.load(frame);
    context.fillStyle = GROUND;
    context.fillRect(...whole);
    context.save();
    context.beginPath();
    context.rect(...whole);
    context.clip();
    if (frame.cells) this.stretch(context, this.cells, frame.cells.bins, frame.cells.bins.size * viewport.scale < 2);
    if (frame.density) this.stretch(context, this.density, frame.density.bins, true);
    context.restore();
    context.strokeStyle = OUTLINE;
    context.lineWidth = 1;
    context.strokeRect(...whole);
    if (frame.dots) this.paintDots(context, frame.dots, frame.view, this.radius(agents));
    if (frame.inspected) this.mark(context, frame.inspected, frame.cells?.bins, this.radius(agents));
  }

  private load(frame: Frame): void {
    const { cells, density } = (this.loaded = frame);
    const put = (canvas: HTMLCanvasElement, { columns, rows }: Bins, fill: (rgba: Uint8ClampedArray) => void): void => {
      if (columns * rows === 0) return;
      const image = new ImageData(columns, rows);
      fill(image.data);
      Object.assign(canvas, { width: columns, height: rows }).getContext('2d')!.putImageData(image, 0, 0);
    };
    if (density) put(this.density, density.bins, (rgba) => rgba.set(density.pixels));
    if (!cells) return;
    const bytes = this.description.colours.flatMap((rgb, tone) => [rgb >> 16, rgb >> 8, rgb, tone && 255]);
    const words = new Uint32Array(Uint8Array.from(bytes).buffer);
    put(this.cells, cells.bins, (rgba) => {
      const pixels = new Uint32Array(rgba.buffer);
      for (let i = 0; i < pixels.length; i++) pixels[i] = words[cells.tones[i]];
    });
  }

  private stretch(context: CanvasRenderingContext2D, image: HTMLCanvasElement, bins: Bins, smooth: boolean): void {
    const { x, y, size, columns, rows } = bins;
    context.imageSmoothingEnabled = smooth;
    context.drawImage(image, ...this.viewport.toScreen({ x, y, width: columns * size, height: rows * size }));
  }

  private paintDots(context: CanvasRenderingContext2D, { poses, tones }: Dots, view: Box, radius: number): void {
    const { scale } = this.viewport;
    const [left, top] = this.viewport.toScreen(view);
    const byTone = new Map<number, number[]>();
    tones.forEach((tone, at) => (byTone.get(tone) ?? byTone.set(tone, []).get(tone)!).push(at));
    // The rare ones come last, so that the many do not hide them.
    for (const [tone, group] of [...byTone].toSorted((a, b) => b[1].length - a[1].length)) {
      context.fillStyle = css(this.description.colours[tone]);
      for (const at of group) {
        const [x, y, heading] = [left + poses[3 * at] * scale, top + poses[3 * at + 1] * scale, poses[3 * at + 2]];
        if (radius < SHAPED_RADIUS) {
          context.fillRect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
          continue;
        }
        context.beginPath();
        if (Number.isNaN(heading)) context.arc(x, y, radius, 0, 2 * Math.PI);
        else arrowhead(context, x, y, radius * Math.cos(heading), radius * Math.sin(heading));
        context.fill();
      }
    }
  }

  private mark(
    context: CanvasRenderingContext2D,
    { type, x, y }: NonNullable<Frame['inspected']>,
    bins: Bins | undefined,
    radius: number,
  ): void {
    const [left, top] = this.viewport.toScreen({ x, y });
    context.beginPath();
    if (type === 'cells') {
      const side = Math.max(10, bins!.size * this.viewport.scale);
      context.rect(left - side / 2, top - side / 2, side, side);
    } else context.arc(left, top, 1.5 * radius + 5, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: '#000a', lineWidth: 5 }).stroke();
    Object.assign(context, { strokeStyle: '#fff', lineWidth: 2 }).stroke();
  }
}

function arrowhead(context: CanvasRenderingContext2D, x: number, y: number, dx: number, dy: number): void {
  context.moveTo(x + 1.6 * dx, y + 1.6 * dy);
  context.lineTo(x - 1.1 * dx - 0.95 * dy, y - 1.1 * dy + 0.95 * dx);
  context.lineTo(x - 0.5 * dx, y - 0.5 * dy);
  context.lineTo(x - 1.1 * dx + 0.95 * dy, y - 1.1 * dy - 0.95 * dx);
}
