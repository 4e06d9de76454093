import { type Box, MOST_DOTS, type Selection } from '../../../core/picture/scene.js';
import type { Description, Frame, FrameRequest, Status } from '../contract.js';
import { blank, byId, write } from './dom.js';
import { Feed, type Screen } from './feed.js';
import { brief, counted, number } from './format.js';
import { listenForGestures } from './gestures.js';
import { Inspector } from './inspector.js';
import { Legend } from './legend.js';
import { Painter } from './painter.js';
import { listLoad, paintRegions } from './regions.js';
import { Viewport } from './viewport.js';

/** A density turns into single agents well below the limit, so that the picture does not flip to and fro. */
const DOTS_AGAIN = 0.8 * MOST_DOTS;
const LOAD_MS = 500;

/** The picture of the space, with what lies on it and what changes it. */
export class Field implements Screen {
  private readonly canvas = byId<HTMLCanvasElement>('field');
  private readonly regions = byId('regions');
  private readonly viewport = new Viewport();
  private readonly feed = new Feed(this);
  private readonly inspector = new Inspector(() => this.feed.refresh());
  private readonly legend: Legend;
  private readonly painter: Painter;
  private frame: Frame | undefined;
  private asked: FrameRequest = {};
  private painting = false;
  private listedAt = -Infinity;

  constructor(
    private readonly description: Description,
    private status: Status,
    readonly complain: (text: string) => void,
  ) {
    const { canvas, viewport, regions } = this;
    this.legend = new Legend(description, () => this.feed.refresh());
    this.painter = new Painter(description, viewport);
    listenForGestures(canvas, viewport, {
      moved: () => this.moved(),
      clicked: (left, top) => this.inspector.select(this.pick(left, top)),
    });
    canvas.addEventListener('pointermove', ({ offsetX, offsetY }) => this.point(offsetX, offsetY));
    new ResizeObserver(() => this.resize()).observe(canvas);
    const zoomers = {
      'zoom-in': () => viewport.zoom(2),
      'zoom-out': () => viewport.zoom(0.5),
      fit: () => viewport.fit(),
    };
    for (const [id, zoom] of Object.entries(zoomers)) {
      byId(id).onclick = () => {
        zoom();
        this.moved();
      };
    }
    regions.hidden = !this.placed;
    regions.onclick = () => {
      regions.ariaPressed = String(regions.ariaPressed !== 'true');
      this.repaint();
    };
    this.resize();
  }

  /** Without a status, the master is out of reach. */
  follow(status: Status | undefined): void {
    this.status = status ?? this.status;
    if (this.status.extent.width !== this.viewport.extent.width) this.resize();
    this.feed.follow(status);
  }

  request(): FrameRequest {
    const { viewport, inspector, legend } = this;
    const { box: view, scale } = viewport;
    this.asked = {
      view,
      pixels: view.width * scale,
      style: this.style(),
      selection: inspector.selection,
      ...legend.wishes,
    };
    return this.asked;
  }

  show(frame: Frame): void {
    const { inspector, asked, status } = this;
    const resting = status.state !== 'running';
    this.frame = frame;
    this.complain('');
    if (asked.selection === inspector.selection) inspector.show(frame.inspected, frame.whole);
    if (inspector.following && frame.inspected) this.viewport.centre(frame.inspected.x, frame.inspected.y);
    if (
      asked.agentShading?.field === this.legend.wishes.agentShading?.field &&
      asked.cellShading?.field === this.legend.wishes.cellShading?.field
    )
      this.legend.meet(frame);
    const { x, y } = this.viewport.box;
    const outdated = x !== frame.view.x || y !== frame.view.y || (asked.style === 'density' && this.style() === 'dots');
    if (resting && outdated) this.feed.refresh();
    if (resting || performance.now() - this.listedAt > LOAD_MS) {
      this.listedAt = performance.now();
      listLoad(frame.lps, this.description);
    }
    this.repaint();
  }

  private get placed(): boolean {
    return ['continuous', 'grid'].includes(this.description.space);
  }

  /** Expects the crowding of the last frame to hold for the view as it is now. */
  private style(): FrameRequest['style'] {
    const { frame, viewport } = this;
    const { extent } = viewport;
    if (this.status.agents <= MOST_DOTS) return 'dots';
    if (!frame) return undefined;
    const area = ({ x, y, width, height }: Box): number =>
      (Math.min(extent.width, x + width) - Math.max(0, x)) * (Math.min(extent.height, y + height) - Math.max(0, y));
    const expected = (frame.inView * area(viewport.box)) / area(frame.view);
    return expected <= (frame.dots ? MOST_DOTS : DOTS_AGAIN) ? 'dots' : 'density';
  }

  private resize(): void {
    this.viewport.resize(this.canvas.clientWidth, this.canvas.clientHeight, this.status.extent);
    this.moved();
  }

  private moved(): void {
    this.feed.refresh();
    this.repaint();
  }

  private repaint(): void {
    if (this.painting) return;
    this.painting = true;
    requestAnimationFrame(() => {
      const { canvas, frame } = this;
      this.painting = false;
      if (!frame) return;
      const context = blank(canvas);
      this.painter.paint(context, frame, this.status.agents);
      if (this.regions.ariaPressed === 'true') paintRegions(context, frame.lps, this.viewport);
      write(byId('caption'), this.caption(frame));
      canvas.dataset.step = String(frame.step);
    });
  }

  private caption({ inView, density, cells }: Frame): string {
    const { types, space } = this.description;
    const parts = [];
    if (density) parts.push(`Density of about ${brief(inView)} agents. Zoom in to see each one.`);
    else if (types.length > 0) parts.push(`${counted(inView, 'agent')} in view.`);
    if (space === 'none') parts.push('The model has no space, so they stand in order of id.');
    if (cells && types.length === 0) {
      const every = Math.round(cells.bins.size / this.description.cellSize) ** 2;
      parts.push(
        every > 1 ? `One cell in ${number(every)} is drawn. Zoom in to see all.` : 'Every cell in view is drawn.',
      );
    }
    return parts.join(' ');
  }

  private point(left: number, top: number): void {
    const { extent, scale } = this.viewport;
    const [x, y] = this.viewport.toSpace(left, top);
    const digits = Math.max(0, Math.min(12, Math.ceil(Math.log10(scale))));
    const text = (value: number): string =>
      this.description.space === 'grid' ? `${Math.floor(value)}` : value.toFixed(digits);
    const inside = x >= 0 && y >= 0 && x < extent.width && y < extent.height;
    write(byId('pointer'), this.placed && inside ? `x ${text(x)}, y ${text(y)}` : '');
  }

  /** The nearest agent within reach of a click, or else the cell under it. */
  private pick(left: number, top: number): Selection | undefined {
    const { frame, viewport } = this;
    if (!frame) return undefined;
    const [x, y] = viewport.toSpace(left, top);
    const { ids = [], poses = [] } = frame.dots ?? {};
    let reach = (this.painter.radius(this.status.agents) + (frame.cells ? 3 : 10)) / viewport.scale;
    let picked: Selection | undefined = frame.cells && { x, y };
    for (let at = 0; at < ids.length; at++) {
      const distance = Math.hypot(frame.view.x + poses[3 * at] - x, frame.view.y + poses[3 * at + 1] - y);
      if (distance < reach) [reach, picked] = [distance, { agent: ids[at] }];
    }
    return picked;
  }
}
