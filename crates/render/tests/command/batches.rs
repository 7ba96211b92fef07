use crate::support::*;

#[test]
fn one_bad_file_does_not_stop_the_rest_and_the_status_says_so() {
    let folder = Folder::with_takes(&["a.wav", "c.wav"]);
    folder.put("b.wav", "not audio");
    folder.run("dynamics a.wav b.wav c.wav -o out").says(1, "error: b.wav: ").says(1, "1 of 3 files failed");
    assert_eq!(folder.names("out"), ["a.wav", "c.wav"]);
    assert_eq!(folder.bytes("out/a.wav"), folder.bytes("out/c.wav"));
}

#[test]
fn a_folder_is_mirrored_without_its_other_files_or_its_own_output() {
    let folder = Folder::with_takes(&["takes/Voix é.1.WAV", "takes/day 2/b.wav", "takes/._hidden.wav"]);
    folder.put("takes/notes.txt", "not audio");
    folder.put("takes/c.mp3", fixture("chirp.mp3"));
    folder.put("takes/d.flac", fixture("chirp.flac"));
    for _ in 0..2 {
        folder.run("deesser takes -o takes/clean --force").says(0, "2 skipped");
        assert_eq!(folder.names("takes/clean"), ["Voix é.1.WAV", "c.wav", "d.flac", "day 2"]);
        assert_eq!(folder.names("takes/clean/day 2"), ["b.wav"]);
    }
    folder.run("deesser takes/c.mp3 -o packed/ --format flac").succeeds_quietly();
    assert!(folder.bytes("packed/c.flac").starts_with(b"fLaC"));
}

#[test]
fn two_inputs_never_share_an_output_even_by_force() {
    let folder = Folder::with_takes(&["one/a.wav", "two/a.wav", "two/b.wav", "two/b.flac"]);
    folder
        .run("dynamics one/a.wav two/a.wav two/b.wav ./two/b.wav -o out --force")
        .says(1, "is also the output of two/a.wav");
    assert_eq!(folder.names("out"), ["b.wav"]);
    folder.run("dynamics two/b.wav two/b.flac -o plots --plot").says(1, "b.png is also the output of");
}

#[test]
fn no_output_replaces_the_key_or_another_input_even_by_force() {
    let folder = Folder::with_takes(&["a.wav", "key.wav", "a.aiff"]);
    let before = folder.bytes("a.wav");
    folder.run("dynamics a.wav -o key.wav --key key.wav --force --makeup -6").says(1, "is the key for a.wav");
    folder.run("dynamics a.aiff a.wav -o . --force --makeup -6").says(1, "2 of 2 files failed");
    assert!(folder.bytes("key.wav") == before && folder.bytes("a.wav") == before);
}

#[test]
fn a_folder_of_notes_calls_books_and_videos_is_rendered_and_what_is_skipped_is_counted() {
    let folder = Folder::with_takes(&["in/talk.wav"]);
    folder.ffmpeg("-i in/talk.wav in/a.opus in/b.webm in/c.m4b in/talk.mkv");
    folder.put("in/notes.txt", "not audio");
    let run = folder.run("deesser in -o out --json").says(0, "1 skipped");
    assert_eq!(folder.names("out"), ["a.wav", "b.wav", "c.wav", "talk.mkv.wav", "talk.wav"]);
    let json: serde_json::Value = serde_json::from_slice(run.stdout()).unwrap();
    assert!(json["skipped"][0].as_str().unwrap().ends_with("notes.txt"));
}

#[cfg(unix)]
#[test]
fn a_linked_folder_is_followed_unless_it_leads_round_in_a_circle() {
    let folder = Folder::with_takes(&["in/a.wav", "elsewhere/b.wav"]);
    for (target, link) in [("../elsewhere", "in/linked"), ("../in", "elsewhere/back"), ("..", "in/up")] {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    folder.run("deesser in -o out").says(0, "2 skipped");
    assert_eq!([folder.names("out"), folder.names("out/linked")].concat(), ["a.wav", "linked", "b.wav"]);
}
