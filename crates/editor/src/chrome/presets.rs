//! The preset bar: its menu, its arrows, and the dialogs that save and open.

use std::path::{Path, PathBuf};

use egui::{Align2, Key, Popup, Rect, Role, ScrollArea, Ui, vec2};
use plimsoll_dynamics::Settings;
use plimsoll_presets::Preset;

use super::{Choice, FileChooser, dialog, dialog_ending, text_field};
use crate::context::{CLICK, UiContext};
use crate::session::Session;
use crate::theme;
use crate::widgets::buttons::{button_background, menu_row};
use crate::widgets::icons::Icon;
use crate::widgets::text;

/// What the settings are called before any preset is loaded.
const DEFAULT: &str = "Default";
const LONGEST_NAME: usize = 60;

#[derive(Default)]
struct Saving {
    name: String,
    problem: Option<String>,
    /// The name that the user has been told is taken.
    replacing: Option<String>,
    focused: bool,
}

pub struct Presets<S> {
    /// The defaults first.
    factory: Vec<(String, String, S)>,
    folder: Option<PathBuf>,
    own: Vec<(String, PathBuf)>,
    /// The named preset's settings, to tell when they have been changed.
    loaded: Option<(String, Option<S>)>,
    /// A row that would not load. The arrows go on from it, so that it does not bar the way.
    refused: Option<usize>,
    saving: Option<Saving>,
    opening: Option<FileChooser>,
}

/// Why a name cannot be a file's on every platform.
fn fault_in(name: &str) -> Option<&'static str> {
    if name.is_empty() {
        Some("Give the preset a name.")
    } else if name.chars().count() > LONGEST_NAME {
        Some("That name is too long.")
    } else if name.starts_with('.') || name.contains(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c)) {
        Some(r#"A name cannot start with a dot, or hold any of / \ : * ? " < > |"#)
    } else {
        None
    }
}

fn heading(ui: &mut Ui, words: &str) {
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 22.0), egui::Sense::HOVER);
    ui.painter().text(
        rect.left_center() + vec2(24.0, 1.0),
        Align2::LEFT_CENTER,
        words,
        theme::SMALL,
        theme::MUTED,
    );
}

impl<S: Settings> Presets<S> {
    pub fn new(folder: Option<PathBuf>) -> Self {
        let defaults = (DEFAULT.to_owned(), "Every control at its default.".to_owned(), S::default());
        let rest = plimsoll_presets::factory()
            .into_iter()
            .map(|Preset { name, about, settings, .. }| (name, about, settings));
        let factory = std::iter::once(defaults).chain(rest).collect();
        Self { factory, folder, own: Vec::new(), loaded: None, refused: None, saving: None, opening: None }
    }

    fn list_own(&mut self) {
        self.own = self.folder.as_deref().map(plimsoll_presets::list).unwrap_or_default();
    }

    /// The factory's rows, then the user's.
    fn row_of(&self, name: &str) -> Option<usize> {
        let names =
            self.factory.iter().map(|preset| &preset.0).chain(self.own.iter().map(|preset| &preset.0));
        names.enumerate().filter(|(_, listed)| *listed == name).map(|(row, _)| row).last()
    }

    fn read(&self, row: usize) -> (String, Result<S, plimsoll_presets::Error>) {
        match self.factory.get(row) {
            Some((name, _, settings)) => (name.clone(), Ok(*settings)),
            None => {
                let (name, path) = &self.own[row - self.factory.len()];
                (name.clone(), plimsoll_presets::load(path))
            }
        }
    }

    fn apply(&mut self, session: &mut Session<S>, name: String, settings: S) {
        session.load_preset(Some(&name), settings);
        session.message = None;
        (self.loaded, self.refused) = (Some((name, Some(settings))), None);
    }

    fn load(&mut self, session: &mut Session<S>, row: usize) {
        match self.read(row) {
            (name, Ok(settings)) => self.apply(session, name, settings),
            (name, Err(error)) => {
                session.message = Some(format!("{name} was not loaded: {error}"));
                self.refused = Some(row);
            }
        }
    }

    fn is_changed(&mut self, session: &Session<S>, name: &str) -> bool {
        if self.loaded.as_ref().is_none_or(|(loaded, _)| loaded != name) {
            self.list_own();
            self.loaded = Some((name.to_owned(), self.row_of(name).and_then(|row| self.read(row).1.ok())));
        }
        let settings = self.loaded.as_ref().and_then(|(_, settings)| *settings);
        settings.is_some_and(|settings| session.with_present_bypass(settings) != *session.settings())
    }

    pub fn show(&mut self, cx: &mut UiContext<S>, rect: Rect) {
        let name = cx.session.saved.preset().clone().unwrap_or_else(|| DEFAULT.to_owned());
        let painter = cx.painter();
        painter.rect_filled(rect, theme::CORNER, theme::RAISED);

        let (previous, next) = (rect.with_max_x(rect.left() + 28.0), rect.with_min_x(rect.right() - 28.0));
        for (place, icon, words, step) in
            [(previous, Icon::Left, "Previous preset", -1), (next, Icon::Right, "Next preset", 1)]
        {
            if cx.icon_button(place, icon, words, true) {
                self.list_own();
                let from = self.refused.or(self.row_of(&name)).unwrap_or(0) as isize;
                self.load(
                    cx.session,
                    (from + step).rem_euclid((self.factory.len() + self.own.len()) as isize) as usize,
                );
            }
        }

        let middle = rect.shrink2(vec2(28.0, 0.0));
        let response = cx.area(middle, "Presets", Role::ComboBox, CLICK);
        button_background(&painter, &response, None);
        let shown = if self.is_changed(cx.session, &name) { format!("{name} *") } else { name.clone() };
        text::fitted(
            &painter,
            middle.center(),
            Align2::CENTER_CENTER,
            &shown,
            theme::BODY,
            theme::TEXT,
            middle.width() - 12.0,
        );
        if response.clicked() {
            self.list_own();
        }
        let popup = Popup::menu(&response).gap(4.0);
        if let Some(row) =
            popup.show(|ui| self.menu(ui, middle.width() - 14.0, &name)).and_then(|shown| shown.inner)
        {
            self.load(cx.session, row);
        }
        self.save_dialog(cx);
        self.open_dialog(cx);
    }

    /// Gives the row that was picked.
    fn menu(&mut self, ui: &mut Ui, width: f32, name: &str) -> Option<usize> {
        ui.set_width(width);
        let (chosen, mut picked) = (self.row_of(name), None);
        ScrollArea::vertical().max_height(440.0).min_scrolled_height(440.0).show(ui, |ui| {
            let factory = self.factory.iter().map(|(name, about, _)| (name, Some(about)));
            for (row, (name, about)) in
                factory.chain(self.own.iter().map(|(name, _)| (name, None))).enumerate()
            {
                if row == self.factory.len() {
                    heading(ui, "Yours");
                }
                let response = menu_row(ui, name, chosen == Some(row));
                picked = picked.or(response.clicked().then_some(row));
                about.map(|about| response.on_hover_text(about));
            }
        });
        ui.add(egui::Separator::default().spacing(9.0));
        if menu_row(ui, "Save As…", false).clicked() {
            let is_own = chosen.is_some_and(|row| row >= self.factory.len());
            self.saving = Some(Saving {
                name: if is_own { name.to_owned() } else { String::new() },
                ..Saving::default()
            });
        }
        if menu_row(ui, "Open File…", false).clicked() {
            self.opening = Some(FileChooser::new("Open a preset", self.folder.as_deref()));
        }
        picked
    }

    fn save(&mut self, session: &mut Session<S>, saving: &mut Saving) -> Result<(), String> {
        let name = saving.name.trim().to_owned();
        if let Some(fault) = fault_in(&name) {
            return Err(fault.to_owned());
        }
        if self.factory.iter().any(|preset| preset.0 == name) {
            return Err(format!("{name} is a factory preset. Give yours another name."));
        }
        let folder = self.folder.as_deref().ok_or("There is no home folder to keep presets in.")?;
        let path = folder.join(format!("{name}.toml"));
        if path.exists() && saving.replacing.replace(name.clone()).as_ref() != Some(&name) {
            return Err(format!("You already have a preset called {name}."));
        }
        // A preset that bypassed the plugin would do nothing in the command.
        let mut settings = *session.settings();
        settings.set(crate::context::index::<S>("bypass"), 0.0);
        plimsoll_presets::save(&path, &settings).map_err(|error| error.to_string())?;
        self.apply(session, name, settings);
        Ok(())
    }

    fn save_dialog(&mut self, cx: &mut UiContext<S>) {
        let Some(mut saving) = self.saving.take() else { return };
        let (mut accepted, mut cancelled) = (false, false);
        let open = dialog(cx.ui.ctx(), "Save the preset", 380.0, |ui| {
            let field = text_field(ui, "Name", &mut saving.name);
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            if !ui.is_sizing_pass() && !std::mem::replace(&mut saving.focused, true) {
                field.request_focus();
            }
            if let Some(folder) = &self.folder {
                ui.add_space(8.0);
                ui.label(
                    egui::RichText::new(format!("In {}", folder.display()))
                        .font(theme::SMALL)
                        .color(theme::MUTED),
                );
            }
            let action =
                if saving.replacing.as_deref() == Some(saving.name.trim()) { "Replace" } else { "Save" };
            (accepted, cancelled) = dialog_ending(ui, saving.problem.as_deref(), action);
            accepted |= entered;
        });
        if accepted {
            let Err(problem) = self.save(cx.session, &mut saving) else { return };
            (saving.problem, saving.focused) = (Some(problem), false);
        }
        self.saving = (open && !cancelled).then_some(saving);
    }

    fn open_dialog(&mut self, cx: &mut UiContext<S>) {
        let Some(mut chooser) = self.opening.take() else { return };
        match chooser.show(cx.ui.ctx()) {
            Choice::Cancelled => return,
            Choice::Pending => {}
            Choice::File(path) => match plimsoll_presets::load(&path) {
                Ok(settings) => return self.apply(cx.session, name_of(&path), settings),
                Err(error) => chooser.problem = Some(error.to_string()),
            },
        }
        self.opening = Some(chooser);
    }
}

fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
