// From a new formula to a checked, tuned, denoising kernel.
#r "nuget: NlmToolkit.Lab"

open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let noisy = ImageFile.Load "samples/camera-noisy.png"

let steep width = Kernel.custom $"steep({width})" (fun x -> 1.0 / (1.0 + (x / width) ** 8.0))

let kernel = 0.7 * Kernel.tukey 45.0 + 0.3 * steep 25.0 * Kernel.cosine 60.0
printfn $"{kernel}\n{Laws.check kernel}"
let clean = Denoiser.NonLocal(noisy.Pixels, kernel)

let tuned = Tuner.Tune(noisy.Pixels, (fun p -> steep p[0]), [ 25.0 ])
let better = Denoiser.NonLocal(noisy.Pixels, tuned.Kernel)
ImageFile.Save("camera-steep.png", Picture better, ImageFileOptions(Overwrite = true))

let truth = (ImageFile.Load "samples/camera.png").Pixels
printfn $"composed: {Metrics.Psnr(truth, clean):F2} dB; {tuned.Kernel}: {Metrics.Psnr(truth, better):F2} dB"
