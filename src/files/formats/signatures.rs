//! Formats that rdlab knows by sight and does not read.

const IMAGE: &str = "save its pixels as PGM or .npy";
const SOUND: &str = "convert it to a plain WAV file";
const FILM: &str = "save its sound as WAV, or its pixels as .npy";
const ARRAYS: &str = "save each array with numpy.save";
const TABLE: &str = "save each table as CSV";
const ARCHIVE: &str = "unpack it first";

/// In a signature, this stands for any byte.
const ANY: u8 = b'?';

/// Each one's name, what to do with it, and the ways in which it starts. The first that fits counts.
const SIGNATURES: &[(&str, &str, &[&[u8]])] = &[
    ("a PNG image", IMAGE, &[b"\x89PNG\r\n"]),
    ("a JPEG image", IMAGE, &[b"\xff\xd8\xff"]),
    ("a JPEG 2000 image", IMAGE, &[b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"]),
    ("a JPEG XL image", IMAGE, &[b"\0\0\0\x0cJXL ", b"\xff\x0a"]),
    ("a GIF image", IMAGE, &[b"GIF87a", b"GIF89a"]),
    ("a TIFF image", IMAGE, &[b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"]),
    ("a BMP image", IMAGE, &[b"BM????\0\0\0\0"]),
    ("a WebP image", IMAGE, &[b"RIFF????WEBP"]),
    ("an AVIF or HEIF image", IMAGE, &[b"????ftypavi", b"????ftyphei", b"????ftypmif1"]),
    ("a PAM image", IMAGE, &[b"P7\n", b"P7\r"]),
    ("a PFM image", IMAGE, &[b"Pf\n", b"PF\n", b"Pf\r", b"PF\r", b"Pf ", b"PF ", b"PF4\n"]),
    ("a PHM image", IMAGE, &[b"Ph\n", b"PH\n"]),
    ("an OpenEXR image", IMAGE, &[b"\x76\x2f\x31\x01"]),
    ("a Radiance image", IMAGE, &[b"#?RADIANCE", b"#?RGBE"]),
    ("a Photoshop image", IMAGE, &[b"8BPS\0"]),
    ("a QOI image", IMAGE, &[b"qoif"]),
    ("a DDS image", IMAGE, &[b"DDS \x7c\0"]),
    ("a Sun or SGI raster image", IMAGE, &[b"\x59\xa6\x6a\x95", b"\x01\xda??\0"]),
    ("FLAC sound", SOUND, &[b"fLaC"]),
    ("Ogg sound", SOUND, &[b"OggS"]),
    ("MP3 sound", SOUND, &[b"ID3\x02", b"ID3\x03", b"ID3\x04", b"\xff\xfb\x90"]),
    ("RF64 sound", SOUND, &[b"RF64"]),
    ("BW64 sound", SOUND, &[b"BW64"]),
    ("W64 sound", SOUND, &[b"riff\x2e\x91\xcf\x11"]),
    ("AIFF sound", SOUND, &[b"FORM????AIFF", b"FORM????AIFC"]),
    ("IFF sound", SOUND, &[b"FORM????8SVX", b"FORM????16SV"]),
    ("AU sound", SOUND, &[b".snd", b"dns."]),
    ("CAF sound", SOUND, &[b"caff\0"]),
    ("NIST SPHERE sound", SOUND, &[b"NIST_1A"]),
    ("VOC sound", SOUND, &[b"Creative Voice File"]),
    ("IRCAM sound", SOUND, &[b"\x64\xa3?\0", b"\0?\xa3\x64"]),
    ("PAF sound", SOUND, &[b" paf", b"fap "]),
    ("AVR sound", SOUND, &[b"2BIT"]),
    ("PVF sound", SOUND, &[b"PVF1\n"]),
    ("WavPack sound", SOUND, &[b"wvpk"]),
    ("Monkey's Audio sound", SOUND, &[b"MAC ?\x0f"]),
    ("DSD sound", SOUND, &[b"DSD \x1c\0", b"FRM8"]),
    ("WVE sound", SOUND, &[b"ALawSoundFile"]),
    ("XI sound", SOUND, &[b"Extended Instrument:"]),
    ("SDS sound", SOUND, &[b"\xf0\x7e?\x01"]),
    ("AMR sound", SOUND, &[b"#!AMR"]),
    ("an MP4 or QuickTime file", FILM, &[b"\0\0??ftyp"]),
    ("a Matroska or WebM file", FILM, &[b"\x1a\x45\xdf\xa3"]),
    ("a Y4M video", FILM, &[b"YUV4MPEG2"]),
    ("a RIFF or IFF file, as AVI videos are", FILM, &[b"RIFF", b"RIFX", b"FORM\0"]),
    ("a gzip file", ARCHIVE, &[b"\x1f\x8b\x08"]),
    ("a bzip2 file", ARCHIVE, &[b"BZh?1AY&SY"]),
    ("an xz file", ARCHIVE, &[b"\xfd7zXZ\0"]),
    ("a Zstandard file", ARCHIVE, &[b"\x28\xb5\x2f\xfd"]),
    ("an LZ4 file", ARCHIVE, &[b"\x04\x22\x4d\x18"]),
    ("a 7z archive", ARCHIVE, &[b"7z\xbc\xaf\x27\x1c"]),
    ("a RAR archive", ARCHIVE, &[b"Rar!\x1a\x07"]),
    (
        "a zip archive, as .npz, .xlsx and PyTorch files are",
        "unpack it, or save each array with numpy.save and each sheet as CSV",
        &[b"PK\x03\x04"],
    ),
    ("an Office document", "save each sheet as CSV", &[b"\xd0\xcf\x11\xe0"]),
    ("a PDF document", "save its text, or its images as PGM", &[b"%PDF-"]),
    ("a MAT-file", "save each matrix with writematrix, or with numpy.save", &[b"MATLAB ?.? MAT"]),
    ("an HDF5 file", ARRAYS, &[b"\x89HDF\r\n"]),
    ("an HDF4 file", ARRAYS, &[b"\x0e\x03\x13\x01"]),
    ("a NetCDF file", ARRAYS, &[b"CDF\x01", b"CDF\x02", b"CDF\x05"]),
    ("a GRIB file", ARRAYS, &[b"GRIB???\x01", b"GRIB???\x02"]),
    ("a FITS file", ARRAYS, &[b"SIMPLE  ="]),
    ("an NRRD file", ARRAYS, &[b"NRRD000"]),
    ("a VTK file", ARRAYS, &[b"# vtk DataFile"]),
    ("a GGUF file", ARRAYS, &[b"GGUF"]),
    // The length of a JSON header, and then that header.
    ("a safetensors file", ARRAYS, &[b"????\0\0\0\0{\""]),
    (
        "a Python pickle",
        ARRAYS,
        &[b"\x80\x04\x95", b"\x80\x05\x95", b"\x80\x02cnumpy", b"\x80\x03cnumpy"],
    ),
    ("a Parquet file", TABLE, &[b"PAR1"]),
    ("an Arrow or Feather file", TABLE, &[b"ARROW1", b"FEA1"]),
    ("an SQLite database", TABLE, &[b"SQLite format 3\0"]),
    ("a Stata or SPSS file", TABLE, &[b"<stata_dta>", b"$FL2", b"$FL3"]),
    ("an rdlab container", "use `rdlab decode` to open it", &[b"\x89RDL"]),
];

/// The same for those whose signature comes later, with its place.
const LATER_SIGNATURES: &[(&str, &str, usize, &[u8])] = &[
    ("a NIfTI file", ARRAYS, 4, b"n+2\0\r\n"),
    ("MP3 sound", SOUND, 12, b"\0Xing"),
    ("MP3 sound", SOUND, 20, b"\0Xing"),
    ("MP3 sound", SOUND, 35, b"\0Xing"),
    ("a DICOM image", IMAGE, 128, b"DICM"),
    ("an MRC file", ARRAYS, 208, b"MAP "),
    ("a tar archive", ARCHIVE, 257, b"ustar"),
    ("a NIfTI file", ARRAYS, 344, b"n+1\0"),
];

/// What a binary file is, and what to do with it.
pub(crate) fn recognise(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let has = |place: usize, signature: &[u8]| {
        let own = bytes.get(place..place + signature.len());
        own.is_some_and(|own| own.iter().zip(signature).all(|(a, b)| a == b || *b == ANY))
    };
    let first = SIGNATURES.iter().find(|(.., starts)| starts.iter().any(|start| has(0, start)));
    let later = || LATER_SIGNATURES.iter().find(|(.., place, signature)| has(*place, signature));
    first.map(|own| (own.0, own.1)).or_else(|| later().map(|own| (own.0, own.1)))
}
