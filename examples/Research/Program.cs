// From a new family of kernels to a table and a figure.
using FsCheck;
using NlmToolkit.Imaging;
using NlmToolkit.Kernels;
using NlmToolkit.Lab;

var plateau = Family.OfKernels(
    "plateau",
    (p, x) => 1 / (1 + Math.Pow(x / p[0], p[1])),
    new Parameter("width", 5, 100),
    new Parameter("power", 2, 24)
);
Check.QuickThrowOnFailure(LawProperties.Lawful(plateau));

var camera = ImageFile.Load("samples/camera.png").Pixels;
StudyImage Part(int i) => new($"part {i}", new(camera.Crop(40 + (60 * i), 60 + (50 * i), 64, 64)));
var study = new Study
{
    Train = [Part(0), Part(3)],
    Images = [Part(1), Part(2), Part(4), Part(5)],
    Noises = [new() { Gaussian = 10 }, new() { Gaussian = 25 }],
    Methods = [StudyMethod.FromSettings("Gaussian", ("kernel", "gaussian(?)")), StudyMethod.FromKernels(plateau)],
};
study.Run("plateau", overwrite: true);
Console.WriteLine(File.ReadAllText("plateau/comparisons.csv"));

Research.Counts.Reconstruct(camera.Crop(160, 64, 128, 128));
