//! NumPy's `.npy` files, versions 1 to 3.

use super::binary::frame_binary;
use crate::Result;
use crate::error::{invalid, require};
use crate::files::array::{Array, Element, Frame, Kind, MAX_DIMENSIONS};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn read(bytes: Vec<u8>, _: &mut Vec<String>) -> Result<Array> {
    require!(bytes.starts_with(MAGIC), "this is not a .npy file; leave out the format");
    let truncated =
        || invalid!("the file ends inside its .npy header, so it is truncated; copy it again");
    let (&[version, _], rest) = bytes[MAGIC.len()..].split_first_chunk().ok_or_else(truncated)?;
    require!(
        (1..=3).contains(&version),
        "this is version {version} of .npy, and rdlab reads 1 to 3; save it with numpy.save"
    );
    let (length, rest) =
        rest.split_at_checked(if version == 1 { 2 } else { 4 }).ok_or_else(truncated)?;
    let length = length.iter().rfold(0, |length, &byte| length << 8 | usize::from(byte));
    let header = String::from_utf8_lossy(rest.get(..length).ok_or_else(truncated)?);
    let (frame, start) = (parse_header(&header)?, bytes.len() - rest.len() + length);
    frame_binary(frame, bytes, start, usual_head)
}

/// The header is a Python dictionary of three keys, in any order.
fn parse_header(header: &str) -> Result<Frame> {
    let damaged =
        |key: &str| invalid!("the .npy header's {key} cannot be read; save the array again");
    let value = |key: &'static str| {
        let after = |quote| Some(header.split_once(&format!("{quote}{key}{quote}"))?.1);
        let text =
            after('\'').or_else(|| after('"')).and_then(|text| text.trim().strip_prefix(':'));
        text.map(str::trim_start).ok_or_else(|| damaged(key))
    };
    let descr = value("descr")?;
    require!(
        !descr.starts_with(['[', '(', '{']),
        "this is a structured array, whose fields have types of their own; save one field, as in \
         numpy.save(path, array[\"name\"])"
    );
    let descr = descr.split(['\'', '"']).nth(1).ok_or_else(|| damaged("descr"))?;
    let element = element(descr)?;

    let order = value("fortran_order")?;
    let fortran = order.starts_with("True");
    if !fortran && !order.starts_with("False") {
        return Err(damaged("fortran_order"));
    }
    let axes = value("shape")?.strip_prefix('(').and_then(|text| text.split_once(')'));
    let axes = axes.ok_or_else(|| damaged("shape"))?.0.trim().split_terminator(',');
    // Python 2 wrote an L after long integers.
    let shape: Option<Vec<usize>> =
        axes.map(|axis| axis.trim().trim_end_matches('L').parse().ok()).collect();
    let shape =
        shape.filter(|shape| shape.len() <= MAX_DIMENSIONS).ok_or_else(|| damaged("shape"))?;
    Ok(Frame { fortran, ..Frame::new(element, shape) })
}

fn element(descr: &str) -> Result<Element> {
    let mut code = descr.trim_start_matches(['<', '>', '|', '=']).chars();
    let refuse = |what: &str, remedy: &str| {
        let descr: String = descr.chars().take(20).collect();
        invalid!("this is an array of {what} (dtype {descr:?}); {remedy}")
    };
    let convert = "convert it first, as in array.astype(\"float64\")";
    let kind = match code.next() {
        // NumPy saves the types of ml_dtypes as raw bytes, and keeps only their size.
        Some('V') if code.as_str() == "2" => {
            let remedy =
                "if so, save (array.view(\"uint16\").astype(\"uint32\") << 16).view(\"float32\")";
            return Err(refuse("raw pairs of bytes, as bfloat16 is saved", remedy));
        }
        Some('V') if code.as_str() == "1" => {
            let remedy =
                "name its type, as in array.view(ml_dtypes.float8_e4m3fn).astype(\"float32\")";
            return Err(refuse("raw bytes, as float8, float4 and int4 are saved", remedy));
        }
        Some('V') => {
            let remedy = "name the type that they hold, as in array.view(\"float32\")";
            return Err(refuse("raw bytes", remedy));
        }
        Some('f') if code.as_str() == "1" => {
            let remedy = "numpy.load refuses it too, so save it again as array.astype(\"float32\")";
            return Err(refuse("float8_e5m2", remedy));
        }
        Some('b') => Kind::Bool,
        Some('u') => Kind::Unsigned,
        Some('i') => Kind::Signed,
        Some('f') => Kind::Float,
        Some('O') => return Err(refuse("Python objects", convert)),
        Some('c') => {
            let remedy = "save its parts, as in numpy.stack([array.real, array.imag], axis=-1)";
            return Err(refuse("complex numbers", remedy));
        }
        Some('M' | 'm') => return Err(refuse("times", "convert it with array.astype(\"int64\")")),
        Some('U' | 'S') => return Err(refuse("strings", "save them as a text file")),
        _ => return Err(refuse("something other than numbers", convert)),
    };
    let size = code.as_str().parse().ok().filter(|&size| size != 3);
    size.and_then(|size| Element::new(kind, size, descr.starts_with('>')))
        .ok_or_else(|| refuse("numbers whose layout differs between machines", convert))
}

/// What `numpy.save` writes.
pub(crate) fn usual_head(frame: &Frame) -> Vec<u8> {
    let Element { kind, size, big_endian, .. } = frame.element;
    let order = if size == 1 { '|' } else { ['<', '>'][usize::from(big_endian)] };
    let kind = ['b', 'u', 'i', 'f'][kind as usize];
    head(&format!("{order}{kind}{size}"), frame.fortran, &frame.shape)
}

pub(crate) fn head(descr: &str, fortran: bool, shape: &[usize]) -> Vec<u8> {
    /// NumPy leaves room for the slowest axis to grow to this many digits.
    const DIGITS: usize = 21;
    const ALIGNMENT: usize = 64;
    let axes: Vec<String> = shape.iter().map(usize::to_string).collect();
    let text = format!(
        "{{'descr': '{descr}', 'fortran_order': {}, 'shape': ({}{}), }}",
        if fortran { "True" } else { "False" },
        axes.join(", "),
        if axes.len() == 1 { "," } else { "" }
    );
    let slowest = if fortran { axes.last() } else { axes.first() };
    let before = MAGIC.len() + 4;
    let least = before + text.len() + slowest.map_or(0, |axis| DIGITS - axis.len()) + 1;
    let length = (least / ALIGNMENT + 1) * ALIGNMENT - before;
    let text = format!("{text:<0$}\n", length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat()
}
