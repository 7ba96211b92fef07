//! FFmpeg's names for tags, and the text file that hands them to it.

use super::model::Metadata;

/// The tags that FFmpeg has for an M4A, under its names and ours.
const NAMES: [(&str, &str); 14] = [
    ("title", "TITLE"),
    ("artist", "ARTIST"),
    ("album", "ALBUM"),
    ("album_artist", "ALBUMARTIST"),
    ("composer", "COMPOSER"),
    ("date", "DATE"),
    ("genre", "GENRE"),
    ("comment", "COMMENT"),
    ("copyright", "COPYRIGHT"),
    ("description", "DESCRIPTION"),
    ("grouping", "GROUPING"),
    ("lyrics", "LYRICS"),
    ("track", "TRACKNUMBER"),
    ("disc", "DISCNUMBER"),
];
const SIGNATURE: &str = ";FFMETADATA1\n";

fn line(name: &str, text: &str) -> String {
    let escaped = |text: &str| {
        text.chars()
            .flat_map(|c| "=;#\\\n\r".contains(c).then_some('\\').into_iter().chain([c]))
            .collect::<String>()
    };
    // FFmpeg would take a backslash at the end, even an escaped one, to join the next line on.
    format!("{}={}\n", escaped(name), escaped(text.trim_end_matches('\\')))
}

impl Metadata {
    pub fn add_ffmpeg_tags<'a>(&mut self, tags: impl Iterator<Item = (&'a str, &'a str)>) {
        for (name, text) in tags {
            if let Some((_, ours)) = NAMES.iter().find(|(theirs, _)| theirs.eq_ignore_ascii_case(name)) {
                self.add_tag(ours, text);
            }
        }
    }

    /// The cover goes to FFmpeg as a file of its own.
    pub fn to_ffmetadata_for_m4a(&self, length_ms: u64) -> String {
        let tags = NAMES.iter().filter_map(|(theirs, ours)| Some(line(theirs, &self.tag_with_total(ours)?)));
        // A track of chapters has to start with the audio.
        let lead_in =
            self.chapters.first().filter(|first| first.start_ms > 0).map(|first| (0, first.start_ms, ""));
        let spans = self
            .chapter_spans(length_ms)
            .map(|(chapter, end_ms)| (chapter.start_ms, end_ms, chapter.title.as_str()));
        let chapters = lead_in.into_iter().chain(spans).map(|(start_ms, end_ms, title)| {
            format!("[CHAPTER]\nTIMEBASE=1/1000\nSTART={start_ms}\nEND={end_ms}\n{}", line("title", title))
        });
        std::iter::once(SIGNATURE.to_owned()).chain(tags).chain(chapters).collect()
    }

    /// The chapters go as plain comments, since FFmpeg 5 rounds their seconds up. It keeps one comment of each name.
    pub fn to_ffmetadata_for_opus(&self) -> String {
        let cover = Self { pictures: self.cover().into_iter().cloned().collect(), ..Self::default() };
        let cover = cover
            .picture_blocks(true)
            .map(|text| line("METADATA_BLOCK_PICTURE", &String::from_utf8_lossy(&text)));
        let mut comments = Vec::<(String, String)>::new();
        for (name, text) in self.to_comments() {
            match comments.iter_mut().find(|(known, _)| *known == name) {
                Some((_, first)) => *first += &format!("; {text}"),
                None => comments.push((name, text)),
            }
        }
        std::iter::once(SIGNATURE.to_owned())
            .chain(comments.iter().map(|(name, text)| line(name, text)))
            .chain(cover)
            .collect()
    }
}
