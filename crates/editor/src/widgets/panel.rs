//! The controls beneath the display: a row of tabs, the open tab's row of cells, and the gains.

use egui::{Align2, Color32, Rect, Role, Stroke, pos2, vec2};
use plimsoll_dynamics::Settings;

use super::buttons::button_background;
use super::control::Control;
use super::icons::Icon;
use super::knob::TEXT_INSET;
use crate::context::{CLICK, UiContext};
use crate::theme;

pub const TABS_HEIGHT: f32 = 34.0;
pub const LEAST_ROW_HEIGHT: f32 = 138.0;
/// A field's size in a row of the least height.
const FIELD_HEIGHT: f32 = 26.0;
const WIDEST_FIELD: f32 = 168.0;
/// Cells grow to fill a row, up to this many times their least width.
const MOST_STRETCH: f32 = 1.7;

pub enum Cell {
    Knob(Control),
    /// One or two choices or switches, one above the other.
    Fields(Control, Option<Control>),
    /// Room that the page fills itself.
    Custom,
    /// The button that swaps some of the knobs for others.
    More,
}

impl Cell {
    fn least_width(&self) -> f32 {
        match self {
            Self::Knob(control) if control.large => 92.0,
            Self::Knob(_) => 70.0,
            Self::Fields(control, _) if control.large => 146.0,
            Self::Fields(control, _) if control.segmented => 132.0,
            Self::Fields(..) => 108.0,
            Self::Custom => 132.0,
            Self::More => 52.0,
        }
    }
}

/// The boxes of the upper and the lower field in a cell. They grow with the row, as the knobs do.
pub fn field_boxes(cell: Rect) -> [Rect; 2] {
    let size = (vec2(WIDEST_FIELD, FIELD_HEIGHT) * cell.height() / LEAST_ROW_HEIGHT).round();
    let size = vec2(size.x.min(cell.width() - 14.0).round(), size.y);
    [cell.top() + TEXT_INSET + 11.0, cell.bottom() - TEXT_INSET + 7.0 - size.y]
        .map(|top| Rect::from_min_size(pos2((cell.center().x - size.x / 2.0).round(), top), size))
}

/// A cell as a stack of three buttons, from the top of the names to the foot of the lower field.
pub fn button_boxes(cell: Rect) -> [Rect; 3] {
    let [_, lower] = field_boxes(cell);
    let size = lower.size() + vec2(0.0, 6.0);
    let tops = cell.top() + 12.0..=lower.bottom() - size.y;
    [0.0, 0.5, 1.0]
        .map(|place| Rect::from_min_size(pos2(lower.left(), egui::lerp(tops.clone(), place).round()), size))
}

fn more_button<S: Settings>(cx: &mut UiContext<S>, cell: Rect) {
    let (name, icon) = if cx.preferences().more_knobs { ("Back", Icon::Left) } else { ("More", Icon::Right) };
    let rect = Rect::from_center_size(cell.center() + vec2(0.0, 3.0), vec2(44.0, 48.0));
    let (painter, response) = (cx.painter(), cx.area(rect, name, Role::Button, CLICK));
    let colour = if response.hovered() { button_background(&painter, &response, None) } else { theme::MUTED };
    icon.paint(&painter, rect.center() - vec2(0.0, 8.0), colour);
    painter.text(rect.center() + vec2(0.0, 10.0), Align2::CENTER_CENTER, name, theme::LABEL, colour);
    cx.help(&response, "Shows the other knobs of this tab.");
    cx.preferences().more_knobs ^= response.clicked();
}

/// Draws the cells from the left, so that the main knob keeps its place, and
/// gives the place of each [`Cell::Custom`].
pub fn row<S: Settings>(cx: &mut UiContext<S>, rect: Rect, colour: Color32, cells: &[Cell]) -> Vec<Rect> {
    let least: f32 = cells.iter().map(Cell::least_width).sum();
    let stretch = (rect.width() / least).min(MOST_STRETCH * rect.height() / LEAST_ROW_HEIGHT);
    let mut left = rect.left();
    let mut rooms = Vec::new();
    for cell in cells {
        let place = Rect::from_x_y_ranges(left..=left + cell.least_width() * stretch, rect.y_range());
        left = place.right();
        match *cell {
            Cell::Knob(control) => cx.knob(place, control, control.colour.unwrap_or(colour)),
            Cell::Fields(upper, lower) => {
                for (control, place) in [upper].into_iter().chain(lower).zip(field_boxes(place)) {
                    cx.field(place, control, colour);
                }
            }
            Cell::Custom => rooms.push(place),
            Cell::More => more_button(cx, place),
        }
    }
    rooms
}

pub struct Tab {
    pub name: &'static str,
    pub colour: Color32,
    /// The switch of the section.
    pub switch: Option<Control>,
}

impl Tab {
    pub fn plain(name: &'static str) -> Self {
        Self { name, colour: theme::SKY, switch: None }
    }
}

/// Draws the tabs, and gives the open one: the one named `first`, until the user picks another.
pub fn tabs<'a, S: Settings>(cx: &mut UiContext<S>, rect: Rect, tabs: &'a [Tab], first: &str) -> &'a Tab {
    let named = |name: &str| tabs.iter().find(|tab| tab.name == name);
    let open = named(&cx.session.saved.tab).or(named(first)).unwrap_or(&tabs[0]);
    let painter = cx.painter();
    let mut left = rect.left();
    for tab in tabs {
        let is_open = tab.name == open.name;
        let name_width = painter.layout_no_wrap(tab.name.to_owned(), theme::BODY, theme::TEXT).size().x;
        let lead = theme::MARGIN + if tab.switch.is_some() { 20.0 } else { 0.0 };
        let place =
            Rect::from_x_y_ranges(left..=(left + lead + name_width + theme::MARGIN).round(), rect.y_range());
        left = place.right();

        let response = cx.area(place, &format!("{} tab", tab.name), Role::Tab, CLICK);
        let mut picked = response.clicked();
        if is_open {
            painter.rect_filled(place.with_max_y(place.bottom() + 1.0), 0.0, theme::PANEL);
            painter.rect_filled(place.with_max_y(place.top() + 2.0), 0.0, tab.colour);
        }
        let text_colour = if is_open || response.hovered() { theme::TEXT } else { theme::MUTED };
        painter.text(
            place.left_center() + vec2(lead, 1.0),
            Align2::LEFT_CENTER,
            tab.name,
            theme::BODY,
            text_colour,
        );

        if let Some(switch) = tab.switch {
            let centre = place.left_center() + vec2(theme::MARGIN + 5.0, 1.0);
            let response = cx.switch_area(Rect::from_center_size(centre, vec2(22.0, 22.0)), switch.index);
            let (painter, on) = (switch.painter(cx), cx.is_on(switch.index));
            picked |= response.clicked() && on;
            if on {
                painter.circle_filled(centre, 9.0, tab.colour);
            } else if response.hovered() {
                painter.circle_filled(centre, 9.0, theme::HOVERED);
            }
            Icon::Power.paint(&painter, centre, if on { theme::SCREEN[1] } else { theme::FAINT });
        }
        if picked {
            cx.open_tab(tab.name);
        }
    }
    open
}

/// Draws what every page's control panel has, and gives the places of the page's tabs and cells.
pub fn frame<S: Settings>(cx: &mut UiContext<S>, panel: Rect) -> (Rect, Rect) {
    let (tabs, knobs) = panel.split_top_bottom_at_y(panel.top() + TABS_HEIGHT);
    let (knobs, gains) = knobs.split_left_right_at_x(knobs.right() - (panel.width() * 0.225).round());
    let (painter, rule) = (cx.painter(), Stroke::new(1.0, theme::RULE));
    painter.rect_filled(knobs.union(gains), 0.0, theme::PANEL);
    painter.hline(panel.x_range(), panel.top() + 0.5, rule);
    painter.vline(gains.left(), gains.y_range().shrink(14.0), rule);

    let cells = ["input-gain", "mix", "output-gain"].map(|id| Cell::Knob(Control::of::<S>(id)));
    row(cx, gains.shrink2(vec2(8.0, 0.0)), theme::MUTED, &cells);
    (tabs, knobs.shrink2(vec2(8.0, 0.0)))
}
