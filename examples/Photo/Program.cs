// Denoises a photograph in three ways. Run it from a folder that holds samples/.
using NlmToolkit.Engine;
using NlmToolkit.Imaging;
using NlmToolkit.Kernels;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;
using SixLabors.ImageSharp.Processing;

// An ImageSharp image, with no settings.
using var image = Image.Load<Rgb24>("samples/coffee-noisy.png");
image.Mutate(x => x.Denoise());
image.Save("coffee-clean.png");

// A file, with its depth and metadata kept.
File.Delete("camera-clean.png");
NlmToolkit.Imaging.ImageFile.Denoise("samples/camera-noisy.png", "camera-clean.png");

// Your own buffer and your own kernel. Keep the filter, and frame after frame allocates next to nothing.
byte[] frame = new byte[image.Width * image.Height * 3];
image.CopyPixelDataTo(frame);
var kernel = (0.7 * Kernel.Tukey(45)) + (0.3 * Kernel.Custom("bell", x => Math.Exp(-x * x / 400)));
var filter = new NonLocalFilter(kernel, new() { Patch = 5, Search = 15 });
filter.ApplyInto<byte>(frame, frame, image.Width, image.Height, channels: 3);

Console.WriteLine($"Wrote coffee-clean.png and camera-clean.png, and ran {filter}.");
