//! From a large drawing to a small PNG file.

use super::font::ZOOM;
use crate::sorting::Sort;

/// Each channel is cut to this many levels. Only the smoothed edges have colours that are not the
/// figure's own few, and the file is less than half as large.
const LEVELS: usize = 16;
const PALETTE: usize = 256;

/// `large` holds RGB pixels, [`ZOOM`] times as many each way as the file will have.
pub(super) fn encode(
    large: &[u8],
    (width, height): (usize, usize),
) -> Result<Vec<u8>, png::EncodingError> {
    let colours = shrunk(large, width);
    let mut counts = vec![0_usize; LEVELS.pow(3)];
    colours.iter().for_each(|&colour| counts[usize::from(colour)] += 1);
    let mut used: Vec<usize> = (0..counts.len()).filter(|&colour| counts[colour] > 0).collect();
    used.order_by_key(|&colour| std::cmp::Reverse(counts[colour]));
    let palette: Vec<[u8; 3]> = used.iter().take(PALETTE).map(|&colour| channels(colour)).collect();
    let mut places = vec![0; counts.len()];
    for &colour in &used {
        let distance = |place: &usize| -> u32 {
            let pairs = palette[*place].into_iter().zip(channels(colour));
            pairs.map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
        };
        places[colour] = (0..palette.len()).min_by_key(distance).unwrap_or(0) as u8;
    }

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.as_flattened());
    encoder.set_filter(png::Filter::NoFilter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&Vec::from_iter(colours.iter().map(|&c| places[usize::from(c)])))?;
    writer.finish()?;
    Ok(file)
}

/// The mean colour of each square of pixels, with its three levels as the digits of one number.
fn shrunk(large: &[u8], width: usize) -> Vec<u16> {
    const STEP: u16 = (255 / (LEVELS - 1) * ZOOM * ZOOM) as u16;
    let mut colours = Vec::with_capacity(large.len() / (3 * ZOOM * ZOOM));
    let mut sums = vec![0_u16; width * ZOOM * 3];
    for band in large.chunks_exact(sums.len() * ZOOM) {
        sums.fill(0);
        for row in band.chunks_exact(sums.len()) {
            sums.iter_mut().zip(row).for_each(|(sum, &value)| *sum += u16::from(value));
        }
        colours.extend(sums.as_chunks::<3>().0.as_chunks::<ZOOM>().0.iter().map(|block| {
            let level = |channel: usize| {
                (block.iter().map(|pixel| pixel[channel]).sum::<u16>() + STEP / 2) / STEP
            };
            (level(0) * LEVELS as u16 + level(1)) * LEVELS as u16 + level(2)
        }));
    }
    colours
}

fn channels(colour: usize) -> [u8; 3] {
    [LEVELS * LEVELS, LEVELS, 1].map(|unit| (colour / unit % LEVELS * (255 / (LEVELS - 1))) as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_has_the_drawn_colours_to_within_half_a_level() {
        let drawn = [[255, 255, 255], [25, 80, 215], [0, 0, 0]];
        let row: Vec<[u8; 3]> = drawn.iter().flat_map(|&colour| [colour; ZOOM]).collect();
        let file = encode(row.repeat(ZOOM).as_flattened(), (3, 1)).unwrap();
        let mut decoder = png::Decoder::new(std::io::Cursor::new(file));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut pixels = [0; 9];
        decoder.read_info().unwrap().next_frame(&mut pixels).unwrap();
        assert_eq!(pixels, [255, 255, 255, 17, 85, 221, 0, 0, 0]);
    }
}
