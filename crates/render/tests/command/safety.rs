use crate::support::*;

#[test]
fn a_file_that_exists_is_replaced_only_by_force() {
    let folder = Folder::with_takes(&["a.wav", "b.wav"]);
    folder.put("c.png", "a picture");
    let before = folder.bytes("a.wav");
    for (flags, name) in
        [("-o a.wav", "a.wav"), ("-o b.wav", "b.wav"), ("-o .", "a.wav"), ("-o c.wav --plot", "c.png")]
    {
        folder
            .run(&format!("dynamics a.wav {flags} --makeup -6"))
            .says(1, &format!("{name}: it exists already; add --force"));
    }
    assert_eq!(folder.names(""), ["a.wav", "b.wav", "c.png"]);
    assert!(folder.bytes("a.wav") == before && folder.bytes("b.wav") == before);

    folder.run("dynamics a.wav -o b.wav --force --output-gain -6").succeeds_quietly();
    folder.run("dynamics a.wav -o a.wav --force --output-gain -6").succeeds_quietly();
    assert!(folder.bytes("a.wav") != before && folder.bytes("a.wav") == folder.bytes("b.wav"));
}

#[cfg(unix)]
mod unix {
    use std::io::Write;
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, Stdio};
    use std::{fs, thread, time};

    use super::*;

    /// A render from a pipe that stays open, once it has begun to write.
    fn under_way(folder: &Folder, words: &str) -> Child {
        let count = folder.names("").len();
        let mut child = folder.command(words).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(&float_wav(&[tone(0.5, 2000)])[..1000]).unwrap();
        while folder.names("").len() == count {
            assert!(child.try_wait().unwrap().is_none());
            thread::sleep(time::Duration::from_millis(5));
        }
        child
    }

    #[test]
    fn ctrl_c_leaves_no_half_file_and_harms_no_old_one() {
        for signal in [2, 15] {
            let folder = Folder::new();
            folder.put("out.wav", "old");
            let mut child = under_way(&folder, "dynamics - -o out.wav --force --plot");
            let _pipe = child.stdin.take();
            Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!(
                (folder.names(""), folder.bytes("out.wav")),
                (vec!["out.wav".to_owned()], b"old".to_vec())
            );
        }
    }

    #[test]
    fn a_file_that_appears_during_the_render_is_not_replaced() {
        let folder = Folder::new();
        let child = under_way(&folder, "dynamics - -o out.wav");
        folder.put("out.wav", "someone else's");
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
        assert_eq!((folder.names("").len(), folder.bytes("out.wav")), (1, b"someone else's".to_vec()));
    }

    #[test]
    fn running_out_of_room_leaves_no_half_file_and_harms_no_old_one() {
        for name in ["out.wav", "out.flac"] {
            let folder = Folder::with_takes(&["in.wav"]);
            folder.put(name, "old");
            let script = format!("ulimit -f 2; exec \"$0\" dynamics in.wav -o {name} --force");
            let mut shell = Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_plimsoll")]).current_dir(folder.path(""));
            run(shell.stderr(Stdio::piped()), &[]).says(1, &format!("error: {name}: "));
            assert_eq!((folder.names("").len(), folder.bytes(name)), (2, b"old".to_vec()));
        }
    }

    #[test]
    fn force_keeps_a_link_and_the_old_files_permissions_and_a_device_is_written_in_place() {
        let folder = Folder::with_takes(&["in.wav"]);
        folder.put("real.wav", "old");
        fs::set_permissions(folder.path("real.wav"), fs::Permissions::from_mode(0o640)).unwrap();
        std::os::unix::fs::symlink("real.wav", folder.path("link.wav")).unwrap();
        folder.run("dynamics in.wav -o link.wav --force").succeeds_quietly();
        assert!(folder.path("link.wav").is_symlink() && folder.bytes("real.wav").starts_with(b"RIFF"));
        assert_eq!(fs::metadata(folder.path("real.wav")).unwrap().permissions().mode() & 0o777, 0o640);
        assert!(
            folder.run("dynamics in.wav -o /dev/null --report").succeeds_quietly().printed().contains("LUFS")
        );
    }
}
