//! A file or a pipe, with the few moves that a chunk parser needs.

use std::io::{self, Read, Seek, SeekFrom};

use symphonia::core::io::MediaSource;

pub struct ByteReader {
    source: Box<dyn MediaSource>,
    /// Read from the source, and not yet from here.
    peeked: Vec<u8>,
    position: u64,
    /// `None` for a pipe.
    length: Option<u64>,
}

impl ByteReader {
    pub fn new(mut source: Box<dyn MediaSource>) -> Self {
        let is_file = source.is_seekable() && source.stream_position().is_ok_and(|position| position == 0);
        Self { length: source.byte_len().filter(|_| is_file), source, peeked: Vec::new(), position: 0 }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// How many bytes are left, unless this is a pipe.
    pub fn left(&self) -> Option<u64> {
        self.length.map(|length| length.saturating_sub(self.position))
    }

    /// The next bytes, or as many as there are, without moving on.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let missing = count.saturating_sub(self.peeked.len());
        self.source.by_ref().take(missing as u64).read_to_end(&mut self.peeked)?;
        Ok(&self.peeked[..count.min(self.peeked.len())])
    }

    /// The next bytes, or as many as there are. Memory follows what is there, and not what was asked for.
    pub fn up_to(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.by_ref().take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Reads until the buffer is full or the input ends, and says how much that was.
    pub fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }

    /// Moves to a position, or to the end if that comes first. A pipe only moves forward.
    pub fn go_to(&mut self, position: u64) -> io::Result<()> {
        if let Some(length) = self.length {
            self.position = self.source.seek(SeekFrom::Start(position.min(length)))?;
            self.peeked.clear();
        } else {
            let count = position.saturating_sub(self.position);
            io::copy(&mut self.by_ref().take(count), &mut io::sink())?;
        }
        Ok(())
    }

    /// The whole input from its start. A pipe is first copied to a nameless temporary file.
    pub fn into_seekable(mut self) -> io::Result<Box<dyn MediaSource>> {
        if self.length.is_some() {
            self.go_to(0)?;
            return Ok(self.source);
        }
        let mut file = tempfile::tempfile()?;
        io::copy(&mut self, &mut file)?;
        file.rewind()?;
        Ok(Box::new(file))
    }
}

impl Read for ByteReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.peeked.is_empty() {
            self.source.read(buffer)?
        } else {
            let count = self.peeked.as_slice().read(buffer)?;
            self.peeked.drain(..count);
            count
        };
        self.position += count as u64;
        Ok(count)
    }
}

/// The bytes at an offset in a chunk. Those past its end read as zero.
pub fn field<const N: usize>(body: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| body.get(offset + index).copied().unwrap_or(0))
}
