//! Enough of RFC 6455 for a server that trades short texts.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;

const HANDSHAKE_SUFFIX: &str = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
/// The first byte of a frame that is a whole text.
const TEXT: u8 = 0x81;
const CLOSE: u8 = 0x88;
/// In place of a length: it follows in two bytes.
const LONG: u8 = 126;

pub struct WebSocket(BufReader<TcpStream>);

impl WebSocket {
    pub fn accept(stream: TcpStream) -> io::Result<Self> {
        let mut reader = BufReader::new(stream);
        let mut key = String::new();
        for line in reader.by_ref().lines() {
            match line?.split_once(' ') {
                Some((name, value)) if name.eq_ignore_ascii_case("sec-websocket-key:") => key = value.into(),
                Some(_) => {}
                None => break,
            }
        }
        let proof = base64(&sha1((key + HANDSHAKE_SUFFIX).as_bytes()));
        let head = "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade";
        write!(reader.get_mut(), "{head}\r\nSec-WebSocket-Accept: {proof}\r\n\r\n")?;
        Ok(Self(reader))
    }

    pub fn send(&mut self, text: &str) -> io::Result<()> {
        let mut frame = vec![TEXT];
        let length = u16::try_from(text.len()).unwrap();
        if length < LONG.into() {
            frame.push(length as u8);
        } else {
            frame.push(LONG);
            frame.extend(length.to_be_bytes());
        }
        frame.extend(text.as_bytes());
        self.0.get_mut().write_all(&frame)
    }

    pub fn receive(&mut self) -> io::Result<String> {
        loop {
            let [kind, length] = self.bytes()?;
            let length = match length & 0x7f {
                LONG => u16::from_be_bytes(self.bytes()?),
                short => short.into(),
            };
            let mask: [u8; 4] = self.bytes()?;
            let mut payload = vec![0; length.into()];
            self.0.read_exact(&mut payload)?;
            for (byte, mask) in payload.iter_mut().zip(mask.iter().cycle()) {
                *byte ^= mask;
            }
            match kind {
                TEXT => return Ok(String::from_utf8(payload).unwrap()),
                CLOSE => return Err(io::ErrorKind::ConnectionAborted.into()),
                _ => {}
            }
        }
    }

    fn bytes<const COUNT: usize>(&mut self) -> io::Result<[u8; COUNT]> {
        let mut bytes = [0; COUNT];
        self.0.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

/// As RFC 3174 gives it, and with its letters.
fn sha1(message: &[u8]) -> Vec<u8> {
    let mut padded = [message, &[0x80]].concat();
    padded.resize((padded.len() + 8).next_multiple_of(64) - 8, 0);
    padded.extend((8 * message.len() as u64).to_be_bytes());
    let mut hash: [u32; 5] = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476, 0xc3d2_e1f0];
    for block in padded.chunks(64) {
        let mut w: Vec<u32> =
            block.chunks(4).map(|word| u32::from_be_bytes(word.try_into().unwrap())).collect();
        for t in 16..80 {
            w.push((w[t - 3] ^ w[t - 8] ^ w[t - 14] ^ w[t - 16]).rotate_left(1));
        }
        let mut state = hash;
        for (t, word) in w.into_iter().enumerate() {
            let [a, b, c, d, e] = state;
            let (f, k) = match t {
                0..20 => ((b & c) | (!b & d), 0x5a82_7999),
                20..40 => (b ^ c ^ d, 0x6ed9_eba1),
                40..60 => ((b & c) | (b & d) | (c & d), 0x8f1b_bcdc),
                _ => (b ^ c ^ d, 0xca62_c1d6),
            };
            let sum = [f, e, k, word].into_iter().fold(a.rotate_left(5), u32::wrapping_add);
            state = [sum, a, b.rotate_left(30), c, d];
        }
        hash = std::array::from_fn(|at| hash[at].wrapping_add(state[at]));
    }
    hash.into_iter().flat_map(u32::to_be_bytes).collect()
}

fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::new();
    for group in bytes.chunks(3) {
        let byte = |at: usize| usize::from(group.get(at).copied().unwrap_or(0));
        let bits = byte(0) << 16 | byte(1) << 8 | byte(2);
        for at in 0..4 {
            text.push(if at <= group.len() { DIGITS[(bits >> (18 - 6 * at)) & 63].into() } else { '=' });
        }
    }
    text
}
