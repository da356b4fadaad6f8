//! Makes a small JPEG of a camera's image.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ImageError, ImageFormat, ImageReader, Limits};

use super::pixels::Encoding;
use crate::input::ros::{ImageMessage, RawLayout};

/// A larger image is scaled down to fit into this many pixels.
const WIDTH: u32 = 640;
const HEIGHT: u32 = 480;
const QUALITY: u8 = 80;
/// These limit the memory that each thread takes.
const MAX_SIDE: u32 = 8192;
const MAX_DECODED_BYTES: u64 = 200 << 20;

/// Why an image is not shown.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ImageFault {
    /// With the name of the format, or of the message's type.
    Format(String),
    TooLarge,
    Damaged,
    /// Its stamp is long before the moment at which it was logged.
    Stale,
}

pub(crate) fn thumbnail(message: &ImageMessage) -> Result<Vec<u8>, ImageFault> {
    // A decoder's bug on a damaged image must not end the replay.
    catch_unwind(AssertUnwindSafe(|| match message.raw {
        Some(layout) => small_jpeg(from_raw(message, layout)?, false),
        // `image_transport` hands OpenCV the channels in the order that it names here, and OpenCV
        // always takes them for BGR.
        None => small_jpeg(unpack(message)?, message.format.contains("compressed rgb")),
    }))
    .unwrap_or(Err(ImageFault::Damaged))
}

fn from_raw(message: &ImageMessage, layout: RawLayout) -> Result<DynamicImage, ImageFault> {
    let encoding = Encoding::named(&message.format)
        .ok_or_else(|| ImageFault::Format(message.format.clone()))?;
    if layout.width.max(layout.height) > MAX_SIDE as usize {
        return Err(ImageFault::TooLarge);
    }
    let picture = encoding.to_rgb(layout, message.data);
    picture.map(DynamicImage::from).ok_or(ImageFault::Damaged)
}

/// Drivers name their formats in many ways, so the data's first bytes choose the decoder.
fn unpack(message: &ImageMessage) -> Result<DynamicImage, ImageFault> {
    let name = message.format.to_lowercase();
    let is_depth = ["depth", "16uc1", "32fc1"]
        .iter()
        .any(|word| name.contains(word));
    let claims_known = ["jpeg", "jpg", "png"]
        .iter()
        .any(|word| name.contains(word));
    let format = match image::guess_format(message.data) {
        Ok(format @ (ImageFormat::Jpeg | ImageFormat::Png)) if !is_depth => format,
        _ if claims_known && !is_depth => return Err(ImageFault::Damaged),
        _ => return Err(ImageFault::Format(message.format.clone())),
    };
    let mut limits = Limits::default();
    limits.max_image_width = Some(MAX_SIDE);
    limits.max_image_height = Some(MAX_SIDE);
    limits.max_alloc = Some(MAX_DECODED_BYTES);
    let mut reader = ImageReader::with_format(Cursor::new(message.data), format);
    reader.limits(limits);
    reader.decode().map_err(|error| match error {
        ImageError::Limits(_) => ImageFault::TooLarge,
        _ => ImageFault::Damaged,
    })
}

fn small_jpeg(mut picture: DynamicImage, is_swapped: bool) -> Result<Vec<u8>, ImageFault> {
    if picture.width() == 0 || picture.height() == 0 {
        return Err(ImageFault::Damaged);
    }
    if picture.width() > WIDTH || picture.height() > HEIGHT {
        picture = picture.thumbnail(WIDTH, HEIGHT);
    }
    let mut picture = picture.into_rgb8();
    if is_swapped {
        for pixel in picture.pixels_mut() {
            pixel.0.swap(0, 2);
        }
    }
    let mut jpeg = Vec::new();
    picture
        .write_with_encoder(JpegEncoder::new_with_quality(&mut jpeg, QUALITY))
        .map_err(|_| ImageFault::Damaged)?;
    Ok(jpeg)
}
