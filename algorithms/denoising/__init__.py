"""Wavelet, Wiener and joint tensor denoising. `denoise.denoise` and `tensor.denoise_tensor` are the doors."""
