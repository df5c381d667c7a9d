// Denoises the bitmaps of two other libraries in place. Run it from a folder that holds samples/.
using NlmToolkit.Engine;
using OpenCvSharp;
using SkiaSharp;

using var bitmap = SKBitmap.Decode("samples/coffee-noisy.png").Copy(SKColorType.Bgra8888);
var skia = new BufferLayout(bitmap.Width, bitmap.Height, ChannelOrder.Bgra) { Stride = bitmap.RowBytes };
new AutoFilter().ApplyToBuffer<byte>(bitmap.GetPixelSpan(), bitmap.GetPixelSpan(), skia);

using var mat = Cv2.ImRead("samples/coffee-noisy.png");
var openCv = new BufferLayout(mat.Width, mat.Height, ChannelOrder.Bgr) { Stride = (int)mat.Step() };
new AutoFilter().ApplyToBuffer<byte>(mat.AsSpan<byte>(), mat.AsSpan<byte>(), openCv);

// Both must have come to the same picture, and a cleaner one.
using Mat clean = Cv2.ImRead("samples/coffee.png"),
    noisy = Cv2.ImRead("samples/coffee-noisy.png"),
    other = Mat.FromPixelData(bitmap.Height, bitmap.Width, MatType.CV_8UC4, bitmap.GetPixels())
        .CvtColor(ColorConversionCodes.BGRA2BGR);
Console.WriteLine($"From {Cv2.PSNR(clean, noisy):F2} dB to {Cv2.PSNR(clean, mat):F2}.");
return Cv2.Norm(mat, other) == 0 && Cv2.PSNR(clean, mat) > Cv2.PSNR(clean, noisy) + 3 ? 0 : 1;
